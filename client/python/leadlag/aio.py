"""The same, for asyncio. The work is done on threads, and a call that is cancelled changes nothing.

>>> async def main():
...     async with leadlag.aio.Filter(b=[0.5], a=[1, -0.5]) as f:
...         return await f([0, 1, 1])
>>> asyncio.run(main()).tolist()
[0.0, 0.5, 0.75]
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self, TypeVar

from leadlag import _analysis, _design, _export
from leadlag._data.arrays import Points
from leadlag._filter import filter_whole, only_state, runner_for_blocks, start
from leadlag._frames import Marks
from leadlag._runner import Runner, States, take_keywords

__all__ = ["Filter", "analyze", "design", "export", "filter"]

T = TypeVar("T")


class _Worker:
    """A thread of its own, so that filters that wait for a server do not hold up others."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._thread = ThreadPoolExecutor(1, "leadlag")
        self._lock = asyncio.Lock()

    async def do(self, work: Callable[..., T], *arguments: Any) -> T:
        async with self._lock:
            try:
                result = await asyncio.wrap_future(self._thread.submit(work, *arguments))
                self._runner.commit()
            except BaseException:
                self._runner.service.interrupt()
                await self._finish(self._runner.roll_back)
                raise
            return result

    async def close(self) -> None:
        async with self._lock:
            await self._finish(self._runner.close)

    async def _finish(self, work: Callable[[], None]) -> None:
        # It is done in its turn, even if the task is cancelled again.
        await asyncio.shield(asyncio.wrap_future(self._thread.submit(work)))


async def design(system: object = None, **keywords: Any) -> _design.Design:
    """As `leadlag.design`."""
    return _design.told(await asyncio.to_thread(_design.compute_design, system, keywords))


async def analyze(system: object = None, **keywords: Any) -> _analysis.Analysis:
    """As `leadlag.analyze`."""
    return await asyncio.to_thread(_analysis.analyze, system, **keywords)


async def export(system: object = None, *, to: str, **keywords: Any) -> str:
    """As `leadlag.export`."""
    return _export.told(await asyncio.to_thread(_export.compute_export, system, to, keywords))


async def filter(data: Any, system: object = None, **keywords: Any) -> Any:
    """As `leadlag.filter`."""
    texts, layout, state = take_keywords(system, keywords)
    runner = Runner(texts, layout)
    worker = _Worker(runner)
    try:
        return await worker.do(filter_whole, runner, state, data)
    finally:
        await worker.close()


class Filter:
    """As `leadlag.Filter`, with calls taken in the order that they are awaited. The filter is checked by the first."""

    def __init__(self, system: object = None, **keywords: Any) -> None:
        texts, layout, self._first_state = take_keywords(system, keywords)
        self._runner = runner_for_blocks(texts, layout)
        self._worker = _Worker(self._runner)
        self._has_started = False

    async def _do(self, work: Callable[..., T], *arguments: Any) -> T:
        def started() -> T:
            if not self._has_started:
                start(self._runner, self._first_state)
            return work(*arguments)

        result = await self._worker.do(started)
        self._has_started = True
        return result

    async def __call__(self, data: Any, /, **layout: Any) -> Any:
        """Filters the next block, which must not be changed until this returns."""
        return await self._do(self._runner.filter, data, layout)

    async def retune(self, system: object = None, **keywords: Any) -> None:
        """Swaps the filter with no jump in the output."""
        await self._do(self._runner.retune, system, keywords)

    async def until(self, time: Any, key: str = "") -> Points:
        """The outputs of a series that has gone quiet."""
        return await self._do(self._runner.until, time, key)

    async def reset(self, *keys: str) -> None:
        """Forgets these series or, with none given, all of them."""
        await self._do(self._runner.reset, keys)

    async def state(self) -> bytes | None:
        """Of the one series with no key."""
        return only_state(await self.states())

    async def states(self) -> dict[str, bytes]:
        """Of each series, by key."""
        return await self._do(self._runner.states)

    async def restore(self, states: States) -> None:
        """Takes what `state` or `states` gave."""
        await self._do(self._runner.restore, states)

    @property
    def marks(self) -> Marks:
        """Where the last block was missing, late or rejected."""
        return Marks(**self._runner.kept.marks)

    @property
    def warnings(self) -> list[str]:
        """What is known against the filter."""
        return list(self._runner.kept.warnings.values())

    async def close(self) -> None:
        """Ends the stream to a server, and so frees a named session."""
        await self._worker.close()

    async def __aenter__(self) -> Self:
        await self._do(lambda: None)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

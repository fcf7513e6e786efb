"""Times two ways of doing the same work, in turn."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

# After scalar work, a processor can take a millisecond or two to run its vector units at full speed.
ROUND_SECONDS = 0.1


@dataclass
class Race:
    """Each side returns the seconds that one `unit` of the work took."""

    name: str
    target: float | None
    unit: str
    ours: Callable[[], float]
    peers: list[Callable[[], float]]
    rounds: int = 21
    # Some peers take twice as long in one round as in the next, and are held to their best.
    against_best_time: bool = False

    def run(self) -> tuple[float, float, float]:
        """The median ratio, our median time, and that of the fastest peer."""
        sides = [self.ours, *self.peers]
        rounds = [[side() for side in sides] for _ in range(self.rounds)]
        ours, *peers = zip(*rounds, strict=True)
        if self.against_best_time:
            peers = [(min(times),) * self.rounds for times in peers]
        best = min(peers, key=statistics.median)
        ratio = statistics.median(theirs / mine for mine, theirs in zip(ours, best, strict=True))
        return ratio, statistics.median(ours), statistics.median(best)


def timed(
    work: Callable[[], object], units: int, prepare: Callable[[], object] = lambda: None, seconds: float = ROUND_SECONDS
):
    """A side that repeats the work for `seconds`, and at least once."""

    def side() -> float:
        times: list[float] = []
        end = time.perf_counter() + seconds
        while not times or time.perf_counter() < end:
            prepare()
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
        return statistics.fmean(times) / units

    return side

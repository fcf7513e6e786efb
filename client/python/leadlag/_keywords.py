"""Keywords, written out as the command line's flags would be. The command line's own code then reads them."""

import datetime
import difflib
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from leadlag import _core
from leadlag._systems import keywords_of

Texts = dict[str, str | list[tuple[str, str]]]

GROUPS = _core.keyword_groups()
# A token has no flag, since other users of a machine can see a command's.
GROUPS["server"]["token"] = "TEXT"
# These are about files and pipes.
del GROUPS["series"]["state"], GROUPS["series"]["state_dir"], GROUPS["stages"]["live"]


def texts_of(
    system: object, keywords: Mapping[str, object], groups: Iterable[str], others: Iterable[str] = ()
) -> Texts:
    """`others` are the caller's own keywords, to suggest for one that is misspelt."""
    known = {name: shape for group in groups for name, shape in GROUPS[group].items()}
    for name in keywords.keys() - known.keys():
        # A cure may take away a keyword that only another function has.
        if keywords[name] is None and any(name in group for group in GROUPS.values()):
            continue
        aliases = {"fs": ["rate"], "sample_rate": ["rate"], "cutoff": ["lowpass"], "by": ["key"], "times": ["time"]}
        like = aliases.get(name) or difflib.get_close_matches(name, [*known, *others], n=1)
        raise TypeError(f"there is no keyword {name!r} here" + (f"; did you mean {like[0]!r}?" if like else ""))
    given = {name: value for name, value in keywords.items() if value is not None}
    if system is not None:
        given = _with_system(given, keywords_of(system))
    texts = {name: _flag_text(name, known[name], value) for name, value in given.items()}
    return {name: text for name, text in texts.items() if text is not None}


def _with_system(given: dict[str, object], system: dict[str, Any]) -> dict[str, object]:
    if "dt" in system and given.keys() & {"dt", "rate"}:
        raise ValueError(f"the system has a step of its own, {system['dt']} s; leave out dt= and rate=")
    for name in given.keys() & system.keys():
        raise ValueError(f"the system gives {name}= already; leave out one of them")
    return given | system


def _flag_text(name: str, shape: str, value: Any) -> str | list[tuple[str, str]] | None:
    is_truth = isinstance(value, bool | np.bool_)
    if not shape and not is_truth:
        raise TypeError(f"{name}= is {value!r}, but must be True or False")
    if is_truth and (not shape or shape.startswith("[COL,")):
        return "" if value else None
    if shape.startswith("[COL,"):
        return [(str(column), "") for column in _listed(value)] or None
    if not shape.startswith("[COL="):
        return _text(value, ":" if shape == "LOW:HIGH" else ",")
    if isinstance(value, Mapping):
        return [(str(column), _text(each, ":")) for column, each in value.items()] or None
    return _text(value, ":")


def _listed(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _text(value: Any, separator: str) -> str:
    if type(value) in (int, float):
        return _real_text(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if hasattr(value, "freqstr") and hasattr(type(value), "nanos"):
        # One of pandas' offsets.
        value = np.timedelta64(value.nanos, "ns")
    if hasattr(value, "to_timedelta64"):
        value = value.to_timedelta64()
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        return repr(float(np.timedelta64(value) / np.timedelta64(1, "s")))
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, numbers.Real):
        return _real_text(value)
    if isinstance(value, numbers.Complex):
        return repr(float(value.real)) + (f"{float(value.imag):+}j" if value.imag else "")
    if isinstance(value, Iterable) and not isinstance(value, bytes | Mapping | set):
        entries = np.asarray(value).ravel() if isinstance(value, np.ndarray) else value
        is_open = separator == ":"
        return separator.join(
            "" if is_open and each in (None, np.inf, -np.inf) else _text(each, ",") for each in entries
        )
    return str(value)


def _real_text(value: numbers.Real) -> str:
    # With no ".0", 4.0 will do for a count.
    return str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value)).removesuffix(".0")


def retuned(texts: Texts, system: object, keywords: Mapping[str, object]) -> Texts:
    """Those given take the place of their own, and a new form of system takes that of the whole old one."""
    changes = dict(keywords)
    interpolation = {"interpolation": changes.pop("interpolation")} if "interpolation" in changes else {}
    new = texts_of(system, changes, ["system", "sampling"]) | texts_of(None, interpolation, ["series"])
    # Such a start means nothing to another filter.
    dropped = {*keywords, "initial", "past_inputs", "past_outputs"}
    if system is not None or (new.keys() & GROUPS["forms"].keys()) - texts.keys():
        dropped |= GROUPS["system"].keys()
    if new.keys() & {"dt", "rate"}:
        dropped |= {"dt", "rate"}
    return {name: text for name, text in texts.items() if name not in dropped} | new

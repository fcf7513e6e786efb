"""bench.py BUILD_FOLDER [NAME...]: runs the races, or those whose names hold any NAME."""

import itertools
import json
import sys
from pathlib import Path

import engine_races
import pandas as pd
import process_races
import scipy


def duration(seconds):
    return f"{seconds * 1e9:.2f} ns" if seconds < 1e-6 else f"{seconds * 1e6:.1f} us"


def main():
    build, wanted = Path(sys.argv[1]).resolve(), sys.argv[2:]
    print(f"SciPy {scipy.__version__}, pandas {pd.__version__}")
    groups = (engine_races.races, process_races.stream_races, process_races.command_line_races)
    ratios = {}
    for race in itertools.chain.from_iterable(group(build) for group in groups):
        if wanted and not any(name in race.name for name in wanted):
            continue
        ratios[race.name], ours, theirs = race.run()
        verdict = ""
        if race.target is not None:
            verdict = f"target {race.target:<5} {'met' if ratios[race.name] >= race.target else 'MISSED'}"
        times = f"{duration(ours):>10} against {duration(theirs):>10} a {race.unit:<8}"
        print(f"{race.name:<22}{ratios[race.name]:8.2f}  {times}{verdict}", flush=True)
    (build / "bench.json").write_text(json.dumps(ratios, indent=2) + "\n")


if __name__ == "__main__":
    main()

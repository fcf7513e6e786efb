"""Runs the races."""

import argparse
import itertools
import json
import sys
from pathlib import Path

import engine_races
import flink_races
import mqtt_races
import option_races
import process_races
import python_races
import scipy
import timed_races


def duration(seconds):
    return f"{seconds * 1e9:.2f} ns" if seconds < 1e-6 else f"{seconds * 1e6:.1f} us"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("names", nargs="*", help="only the races whose names hold any of these")
    parser.add_argument("--strict", action="store_true", help="exit with 1 if a target is missed")
    arguments = parser.parse_intermixed_args()
    build, wanted = arguments.build.resolve(), arguments.names
    print(f"SciPy {scipy.__version__}")
    groups = (
        engine_races.races,
        timed_races.races,
        process_races.stream_races,
        process_races.command_line_races,
        python_races.races,
        option_races.races,
        mqtt_races.races,
        flink_races.races,
    )
    ratios, missed = {}, []
    for race in itertools.chain.from_iterable(group(build) for group in groups):
        if wanted and not any(name in race.name for name in wanted):
            continue
        ratios[race.name], ours, theirs = race.run()
        verdict = ""
        if race.target is not None:
            if ratios[race.name] < race.target:
                missed.append(race.name)
            verdict = f"target {race.target:<5} {'MISSED' if race.name in missed else 'met'}"
        times = f"{duration(ours):>10} against {duration(theirs):>10} a {race.unit:<8}"
        if not race.unit:
            times = f"{ours:10.2f} against {theirs:10.2f} times     "
        print(f"{race.name:<26}{ratios[race.name]:8.2f}  {times}{verdict}", flush=True)
    (build / "bench.json").write_text(json.dumps(ratios, indent=2) + "\n")
    if not ratios:
        sys.exit(f"no race is named like {' or '.join(wanted)}")
    if missed and arguments.strict:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()

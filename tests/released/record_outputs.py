"""record_outputs.py LEADLAG FILE: stores what a release's command line gives for a spread of filters.

A release adds a file of its own. One that is stored is never written again.
"""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

METHODS = ("optimum", "zoh", "foh", "impulse", "tustin", "matched", "forward-euler", "backward-euler")
SYSTEMS = (
    "--tf 3",
    "--tf 1/s^2",
    "--tf (s+1)/(s-0.1)",
    "--tf (200s^2+30s+1)/(12s^2+8s+1)",
    "--lag 0.3",
    "--lead-lag 2,0.5",
    "--pid 2,5,0.5,0.01",
    "--notch 10 --q 5",
    "--zeros -0.5 --poles -1+2j,-1-2j,-7 --gain 4",
    "--ss-a 0,1;-2,-3 --ss-b 0,1 --ss-c 1,0",
    "--lowpass 0.001 --order 8",
    "--lowpass 5 --order 12 --family bessel",
    "--lowpass 10 --order 32",
    "--highpass 5 --order 5 --family chebyshev1",
    "--bandpass 4,9 --order 4",
    "--bandpass 4,9 --order 10 --method foh",
    "--lowpass 4 --order 3 --family chebyshev2",
    "--bandstop 5,10 --order 2 --method tustin --prewarp 7",
)
OPTIONS = ("--start rest", "--start 2", "--hold-missing 2", "--angle 4:-2")


def cases() -> Iterator[tuple[str, int]]:
    """Flags, and a number of channels."""
    for system in SYSTEMS:
        yield f"{system} --rate 100", 1
        if "--method" not in system:
            yield system, 1
    for method in METHODS:
        yield f"--lowpass 3 --order 3 --dt 0.01 --method {method}", 1
    for sampling in ("--rate 100", "--interpolation linear", "--interpolation hold", "--interpolation cubic"):
        yield f"--lag 0.05 {sampling}", 1
        yield f"--lowpass 5 --order 4 {sampling}", 9
    for option in OPTIONS:
        yield f"--lowpass 5 --rate 100 {option}", 1
        yield f"--lowpass 5 {option}", 1
    yield "--lowpass 5 --rate 100 --past-inputs 1,2 --past-outputs 3", 1
    yield "--lowpass 5 --initial 3,5 --max-gap 1", 1


def table(dice: random.Random, channels: int) -> list[str]:
    """Over two blocks of 16, with jitter, a gap, a late row and a missing sample."""
    rows, time_us = ["time_us," + ",".join(f"v{i}" for i in range(channels))], 0
    for row in range(40):
        time_us += {20: 5_000_000, 25: 0}.get(row, dice.randint(7000, 13000))
        cells = ["" if row == 35 else f"{dice.gauss(1, 1):.2f}" for _ in range(channels)]
        rows.append(f"{time_us}," + ",".join(cells))
    return rows


def record(leadlag: str, flags: str, rows: list[str]) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        state = Path(folder, "state")
        command = [leadlag, "filter", *flags.split(), "--state", str(state)]
        text = "".join(f"{row}\n" for row in rows)
        output = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
        return {"flags": flags, "input": text, "output": output, "state_file": state.read_bytes().hex()}


def main() -> None:
    dice = random.Random(1)
    lines = ",\n".join(json.dumps(record(sys.argv[1], flags, table(dice, channels))) for flags, channels in cases())
    with open(sys.argv[2], "x") as file:
        file.write(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()

"""Makes exports, and runs each with its own tools."""

import ctypes
import importlib.util
import json
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

WARNINGS = "-Wall -Wextra -Wdouble-promotion -Wconversion -Wshadow -Wfloat-equal -pedantic -Werror".split()  # noqa: SIM905
TYPES = {"float": np.float32, "double": np.float64}


def leadlag(flags, text=None):
    return subprocess.run(["leadlag", *shlex.split(flags)], input=text, capture_output=True, text=True, check=False)


def engine(flags, x, start=0):
    result = leadlag(f"filter {flags} --start {start} --quiet", "\n".join(map(repr, x.tolist())))
    assert result.returncode == 0, result.stderr
    return np.array(result.stdout.split(), float)


def error_of(y, exact):
    return np.abs(y - exact).max() / np.abs(exact).max()


def _call(code, body, precision, x, compiler, *libraries):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "f.h").write_text(code)
        signature = f"void run(const {precision} *x, {precision} *y, unsigned count)"
        linkage = '#ifdef __cplusplus\nextern "C"\n#endif'
        Path(folder, "f.c").write_text(f'#include "f.h"\n#include "f.h"\n{linkage}\n{signature} {{ {body} }}\n')
        command = [*compiler.split(), *WARNINGS, "-I", Path(__file__).parent, "-fPIC", "-c", "f.c"]
        subprocess.run(command, cwd=folder, check=True)
        # Apart, since linking with -Ofast would change this process's arithmetic.
        subprocess.run(["gcc", "-shared", "f.o", *libraries, "-o", "f.so"], cwd=folder, check=True)
        x = x.astype(TYPES[precision])
        y = np.empty_like(x)
        ctypes.CDLL(f"{folder}/f.so").run(x.ctypes, y.ctypes, len(x))
        return y


@dataclass
class Export:
    flags: str
    target: str
    precision: str

    def __post_init__(self):
        result = leadlag(f"design {self.flags} --export {self.target} --precision {self.precision} --name f --json")
        assert result.returncode == 0, result.stderr
        answer = json.loads(result.stdout)
        self.code, self.error, self.said = answer["code"], float(answer["error"]), result.stderr

    def run(self, x, **how):
        return getattr(self, f"_{self.target}")(x, **how)

    def _c(self, x, start=0, compiler="gcc -std=c99 -O2"):
        body = f"static f_state s; f_reset(&s, {start}); for (unsigned i = 0; i < count; ++i) y[i] = f_step(&s, x[i]);"
        return _call(self.code, body, self.precision, x, compiler)

    def _cmsis(self, x):
        body = "f_state s; f_init(&s); f_run(&s, x, y, 7); f_run(&s, x + 7, y + 7, count - 7);"
        library = importlib.util.find_spec("cmsisdsp_filtering").origin
        return _call(self.code, body, self.precision, x, "gcc -std=c99", library)

    def _python(self, x):
        names = {}
        exec(self.code, names)
        y = names["f_run"](x)
        assert y.dtype == TYPES[self.precision]
        return y

    def _matlab(self, x):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "made.m").write_text(self.code)
            x.tofile(f"{folder}/x")
            script = (
                "made; out = fopen('y', 'w'); fwrite(out, f_run(fread(fopen('x'), 'double')), 'double'); fclose(out);"
            )
            subprocess.run(["octave-cli", "--norc", "--eval", script], cwd=folder, check=True)
            return np.fromfile(f"{folder}/y")

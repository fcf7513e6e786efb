"""Fails if an include or a link goes against the layers in docs/architecture.md."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# What each layer may use, besides itself, base/ and whatever those may use.
LAYERS = {
    "base": [],
    "base/help": [],
    "proto": ["<protobuf>"],
    "server/engine": ["<hwy>"],
    "server/numerics": ["<mpfr>"],
    "server/system": ["server/numerics"],
    "server/design": ["server/system"],
    "server/analysis": ["server/design"],
    "server/compile": ["server/analysis", "server/engine"],
    "server/export": ["server/compile"],
    "server/session": ["server/compile"],
    "server/session/store": ["server/session", "<sqlite>"],
    "server/messages": ["server/export", "server/session", "proto"],
    "server/service": ["server/session/store", "server/messages"],
    "server/transport": ["server/service", "<grpc>"],
    "server": ["base/help", "server/transport"],
    "client/driver": ["proto"],
    "client/lib": ["client/driver", "<grpc>"],
    "client/reading/io": [],
    "client/reading": ["client/reading/io"],
    "client/options": ["base/help", "client/reading/io", "server/system", "client/driver"],
    "client/plot": ["client/options", "client/reading"],
    "client/pipeline": ["client/plot", "client/lib", "server/session"],
    "client/mqtt": ["client/reading", "client/lib"],
    "client/workbench": ["client/pipeline", "server/transport"],
    "client/cli": ["client/mqtt", "client/workbench"],
    "client/python": ["client/options", "server/messages"],
}

# The layer of each installed header, by the longest name that fits.
INSTALLED = {
    "leadlag/complaint.h": "base",
    "leadlag/v1/": "proto",
    "leadlag/client/": "client/driver",
    "leadlag/engine/": "server/engine",
    "leadlag/design/system.h": "server/system",
    "leadlag/design/": "server/design",
    "leadlag/design/analysis.h": "server/analysis",
    "leadlag/design/compile.h": "server/compile",
    "leadlag/design/start.h": "server/compile",
    "leadlag/filter": "server/session",
}

LIBRARIES = {"<protobuf>": "protobuf", "<hwy>": "hwy", "<mpfr>": "mpfr", "<sqlite>": "sqlite", "<grpc>": "grpc"}
TARGETS = {f"leadlag_{Path(layer).name}": layer for layer in LAYERS} | {"leadlag_client": "client/lib"}

# Released programs may get the engine's names through this header.
RELEASED = {("server/include/leadlag/design/spec.h", "leadlag/engine/plan.h")}


def may_use(layer: str) -> set[str]:
    return {layer, "base"}.union(*(may_use(used) for used in LAYERS.get(layer, [])))


def layer_of(name: str) -> str:
    """Of a path from the root, or an installed header's name."""
    name = re.sub(r"^\w+/include/", "", name)
    prefixes = INSTALLED | {f"{layer}/": layer for layer in LAYERS}
    return prefixes.get(max((prefix for prefix in prefixes if name.startswith(prefix)), key=len, default=""), name)


def libraries_in(name: str) -> list[str]:
    return [library for library, word in LIBRARIES.items() if word in name.lower()]


def faults_of_source(path: str, text: str) -> Iterator[str]:
    for quote, name in re.findall(r'^\s*#\s*include\s*(["<])([^">]+)', text, re.MULTILINE):
        if quote == "<" and not name.startswith(("leadlag/", "server/", "client/", "proto/")):
            used = libraries_in(name)
        elif name.startswith(("absl/", "grpc/")):
            used = libraries_in(name.split("/")[0])
        else:
            used = [layer_of(name)]
            if "/include/" in name or ".." in name:
                yield f"{name} is neither a private header's path nor an installed name"
            if "/include/" in path and not name.startswith("leadlag/"):
                yield f"an installed header includes {name}, which is not installed"
        if not may_use(layer_of(path)).issuperset(used) and (path, name) not in RELEASED:
            yield f"{layer_of(path)} may not include {name}"


def faults_of_build_file(path: str, text: str) -> Iterator[str]:
    for call in re.findall(r"leadlag_folder\(([^)]*)\)", text):
        for name in call.split()[1:]:
            if not may_use(layer_of(path)).issuperset([TARGETS[name]] if name in TARGETS else libraries_in(name)):
                yield f"{layer_of(path)} may not link {name}"


def main() -> int:
    faults = []
    for file in sorted(file for top in ("base", "proto", "server", "client") for file in (ROOT / top).rglob("*")):
        path = file.relative_to(ROOT).as_posix()
        if path.startswith("client/examples/"):
            continue
        if file.suffix in (".h", ".cc"):
            faults += [f"{path}: {fault}" for fault in faults_of_source(path, file.read_text())]
        if file.name == "CMakeLists.txt":
            faults += [f"{path}: {fault}" for fault in faults_of_build_file(path, file.read_text())]
            if "leadlag_folder" in file.read_text() and Path(path).parent.as_posix() not in LAYERS:
                faults.append(f"{path}: give this folder its place in {Path(__file__).name}")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

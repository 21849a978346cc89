"""Run every benchmark, or those named, each in a process of its own."""

import argparse
import os
import platform
import subprocess
import sys

import llvmlite.binding as llvm

NAMES = (
    "c_loops",
    "circuits",
    "limits",
    "events",
    "export",
    "peers",
    "scaling",
    "strings",
    "day",
    "year",
    "farm",
    "studies",
    "lanes",
    "reading",
    "modules",
    "adaptive",
    "reserve",
)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"no benchmark is named {unknown.pop()}; choose from {', '.join(NAMES)}")
    processor = f"{llvm.get_host_cpu_name()}, {os.cpu_count()} cores"
    print(f"{processor}, {platform.system()}, Python {platform.python_version()}")
    failures = 0
    for name in names:
        print(f"\n== {name} ==", flush=True)
        failures += subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]) != 0
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main())

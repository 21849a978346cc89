"""What a study costs: `python -m benchmarks.studies [NAME]...`. Linux only, as it pins cores.

Every time is that of a whole process, from its start to its end.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from benchmarks.measuring import ROOT, agree, shared, sunblock, timed

_SMOOTHING = ROOT / "diagrams" / "smoothing.yaml"
_PLANT = ROOT / "diagrams" / "aalborg_fast.yaml"
_DAY, _YEAR = "data/varennes_broken_cloud.csv", "data/dtu_2016.csv.gz"

_SINGLE_RUN = """
import json, sys, solvers
result = solvers.simulate(sys.argv[1], json.loads(sys.argv[2]))
print(result.metrics["store"]["capacity"])
"""


def aalborg(folder: Path) -> None:
    """The shipped study on a measured day, with its pictures and report."""
    study = ROOT / "diagrams" / "studies" / "aalborg.yaml"
    run = sunblock(study, f"--set=data={shared(_DAY)}", "--set=column=tilted", "--out", folder)
    pictures = len(list(folder.glob("*.png")))
    print(f"Aalborg study, one day, {pictures} pictures: {run.seconds:.1f} s (target: under 20)")


def cores(folder: Path) -> None:
    """200 cases on a measured day, on one core and on two: the medians of alternating turns.

    The cases of smoothing.yaml are so short that starting up, which cannot be shared, shows.
    """
    for diagram, column, turns in ((_PLANT, "tilted", 3), (_SMOOTHING, "power", 9)):
        study = sweep(folder, 200, {"data": str(shared(_DAY)), "column": column}, diagram)
        seconds, tables = [], set()
        for count in (1, 2) * turns:
            with pinned(count):
                seconds.append(sunblock(study, "--no-plots", "--out", folder).seconds)
            tables.add((folder / "cases.csv").read_bytes())
        agree("the number of distinct tables", len(tables), 1, 0)
        one, two = statistics.median(seconds[::2]), statistics.median(seconds[1::2])
        print(
            f"200 cases of {diagram.name}: {one:.1f} s on one core, {two:.1f} s on two: "
            f"{one / two:.2f} times as fast (target: at least 1.7)"
        )


def memory(folder: Path) -> None:
    """The peaks of the command and of its one worker, at two numbers of cases."""
    peaks = []
    for cases in (50, 500):
        study = sweep(folder, cases, {"data": str(shared(_DAY))})
        command, worker = _peak_megabytes(study, "--no-plots", "--jobs", 1, "--out", folder)
        peaks.append(command + worker)
        print(f"{cases:>4} cases: {command:.0f} MB in the command, {worker:.0f} MB in its worker")
    print(f"10 times the cases: {peaks[1] / peaks[0]:.2f} times the memory (target: about 1)")


def year(folder: Path) -> None:
    """A case of a sweep on a year at 1 s against a single run, both on one core.

    Both sides measure all metrics of smoothing.yaml. The single run starts Python, reads the data,
    compiles, runs and measures, and writes nothing. A case is a 64th of the whole study command,
    which also starts its worker and writes cases.csv and summary.json. Neither draws.
    """
    # A W/m2 read as a W: the file holds no power, and the unit does not change the cost.
    parameters = {"data": str(shared(_YEAR)), "column": "GHI", "floor": "0 W", "rated": "1 kW"}
    cases, first = 64, json.dumps(parameters | {"time_constant": "100 s"})
    with pinned(1):
        singles = [timed(sys.executable, "-c", _SINGLE_RUN, _SMOOTHING, first) for _ in range(3)]
        study = sunblock(sweep(folder, cases, parameters), "--no-plots", "--out", folder)
    with (folder / "cases.csv").open() as file:
        capacity = float(next(csv.DictReader(file))["store.capacity"])
    agree("the first case's capacity", capacity, float(singles[0].output), 0)
    single, case = min(run.seconds for run in singles), study.seconds / cases
    print(
        f"A year at 1 s: {single:.2f} s for a single run, {case:.2f} s for each of {cases} cases: "
        f"{case / single:.2f} of it (target: at most 0.5)"
    )


def size(folder: Path) -> None:
    """The shipped sizing study on a measured year, with its picture and report, on two cores."""
    settings = {"data": shared(_YEAR), "column": "GHI", "dc": "6.5MW", "ac": "5MW"}
    settings |= {"limit": "10%/min", "compliance": "99.9%"}
    options = [f"--set={name}={value}" for name, value in settings.items()]
    with pinned(2):
        run = sunblock(ROOT / "diagrams" / "studies" / "size.yaml", *options, "--out", folder)
    with (folder / "cases.csv").open() as file:
        complying = sum(float(row["ramp.compliance"]) >= 99.9 for row in csv.DictReader(file))
    agree("the controllers that reach 99.9 %", complying, 4, 0)
    print(f"Sizing a battery on a year, four controllers: {run.seconds:.0f} s (target: under 60)")


def main() -> None:
    benchmarks: dict[str, Callable[[Path], None]] = {
        each.__name__: each for each in (aalborg, cores, memory, year, size)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(benchmarks))
    names = parser.parse_args().names or list(benchmarks)
    if unknown := set(names) - set(benchmarks):
        parser.error(f"no benchmark is named {unknown.pop()}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            benchmarks[name](Path(folder))


def sweep(folder: Path, cases: int, parameters: dict[str, Any], diagram: Path = _SMOOTHING) -> Path:
    """A study of the low-pass filter's time constant. JSON is YAML too."""
    values = {"from": "100 s", "to": "1000 s", "count": cases}
    study = {"diagram": str(diagram), "parameters": parameters}
    path = folder / "sweep.yaml"
    path.write_text(json.dumps(study | {"sweep": {"time_constant": values}}))
    return path


@contextmanager
def pinned(count: int) -> Iterator[None]:
    """Processes started meanwhile have only so many cores, their workers included."""
    allowed = os.sched_getaffinity(0)
    if len(allowed) < count:
        sys.exit(f"this benchmark needs {count} cores")
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def _peak_megabytes(*arguments: object) -> tuple[float, float]:
    """The highest resident memory of the command, and of its workers together."""
    line = [sys.executable, "-m", "solvers", *map(str, arguments)]
    quiet: Any = subprocess.DEVNULL
    process, peaks = subprocess.Popen(line, cwd=ROOT, stdout=quiet, stderr=quiet), {}
    while process.poll() is None:
        with suppress(OSError, IndexError):  # a process that is just ending
            lists = Path(f"/proc/{process.pid}/task").glob("*/children")
            for pid in [process.pid, *(int(n) for each in lists for n in each.read_text().split())]:
                status = Path(f"/proc/{pid}/status").read_text()
                peaks[pid] = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
        time.sleep(0.05)
    if process.returncode:
        sys.exit(f"{line} failed")
    return peaks.pop(process.pid), sum(peaks.values())


if __name__ == "__main__":
    main()

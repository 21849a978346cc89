"""What the benchmarks share: where the baselines are, and timing a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def shared(name: str) -> Path:
    """A file of the measured data and C baselines that lie beside the checkout."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        sys.exit(f"this benchmark needs ../shared/{name}, which is not ours to ship")
    return path


@dataclass(frozen=True)
class Process:
    """A finished process."""

    output: str
    seconds: float
    megabytes: float


def timed(*line: object) -> Process:
    """Run a command to its end."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, line)), stdout=output, stderr=errors, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{line} failed:\n{errors.read()}")
        bytes_per_unit = 1 if sys.platform == "darwin" else 1024
        return Process(output.read(), seconds, usage.ru_maxrss * bytes_per_unit / 1e6)


def sunblock(*arguments: object, repeats: int = 1) -> Process:
    """The quickest of several whole runs of the program."""
    runs = [timed(sys.executable, "-m", "solvers", *arguments) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def agree(what: str, ours: float, theirs: float, tolerance: float) -> None:
    """A fast wrong answer counts for nothing."""
    if not abs(ours - theirs) <= tolerance:
        sys.exit(f"{what} disagrees: {ours!r} against {theirs!r}")

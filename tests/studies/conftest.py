import csv
import sys
import time
from pathlib import Path

import pytest

from blocks import Block
from blocks.metrics.metric import Metric
from solvers.commands.main import main

ROOT = Path(__file__).resolve().parents[2]

# The level is gain times the data, so every figure can be worked out by hand.
DIAGRAM = """\
parameters: {data: steps.csv, gain: 1, divisor: 1, offset: 0 W, limit: 600 W/min}
simulation: {step: 1 s}
blocks:
  source: {type: TimeSeries, file: $data, column: power, unit: W}
  input: {type: Expression, expression: u + $offset}
  scale: {type: Expression, expression: u * $gain / $divisor}
connections:
  - source -> input -> scale
probes:
  p_in: {signal: input, unit: W}
  p_out: {signal: scale, unit: W}
metrics:
  level: {type: Range, probe: p_out}
  ramp: {type: RampRate, probe: p_out, limit: $limit}
  store: {type: StoreSize, power: p_out}
"""

# A gain that can be told to fail, to crash, or to wait; it notes each run in a file.
BLOCKS = """\
import os, time
from pathlib import Path
from blocks import Block, Input, Output, Parameter
from blocks.parameters import Text

class Moody(Block):
    gain = Parameter("", "The factor")
    folder = Text("Where it looks for orders")
    u = Input(None, "In")
    y = Output(None, "Out")

    def equations(self, engine):
        folder, name = Path(self.folder), f"{self.gain:g}"
        print("a stray line")
        with (folder / "runs.log").open("a") as log:
            log.write(f"{name} {os.getpid()} {os.getppid()}\\n")
        if (folder / f"crash-{name}").exists():
            os._exit(7)
        if (folder / f"raise-{name}").exists():
            raise KeyError("on purpose")
        while (folder / f"wait-{name}").exists():
            time.sleep(0.02)
        self.y = self.gain * self.u
"""


class Bench:
    """A working folder with a small diagram and its data."""

    def __init__(self, folder):
        self.folder = folder
        self.write("diagram.yaml", DIAGRAM)
        self.write_data("steps.csv", 100)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def write_data(self, name, height):
        rows = "".join(f"{t},{height if t >= 100 else 0}\n" for t in range(201))
        return self.write(name, f"time,power\n{rows}")

    def study(self, text):
        return self.write("study.yaml", f"diagram: diagram.yaml\n{text}")

    def make_moody(self):
        moody = f"{{type: Moody, gain: $gain, folder: '{self.folder}'}}"
        plain = "{type: Expression, expression: u * $gain / $divisor}"
        self.write("diagram.yaml", DIAGRAM.replace(plain, moody))
        return self.write("mine.py", BLOCKS)

    def runs(self):
        """Gain, process and parent process of each run of the moody block."""
        log = self.folder / "runs.log"
        lines = log.read_text().splitlines() if log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def command(self, *options):
        return main(["study.yaml", "--out", "out", "--jobs", "1", *options])

    def command_line(self, *options):
        return [sys.executable, "-m", "solvers", "study.yaml", "--out", "out", *options]

    def rows(self, folder="out"):
        with (self.folder / folder / "cases.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    types = {kind: dict(kind.types) for kind in (Block, Metric)}
    yield Bench(tmp_path)
    for kind, before in types.items():
        for name in set(kind.types) - set(before):
            if not kind.types[name].__module__.startswith("blocks."):
                del kind.types[name]


@pytest.fixture
def until():
    """Waits for something that another process does."""

    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)

    return wait

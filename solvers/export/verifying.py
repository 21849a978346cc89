"""Running exported C and the engine on the same inputs, and comparing them sample by sample."""

import subprocess
import tempfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray

from blocks.setup import Files
from graph.diagram import Timing
from graph.interface import Drive, Feed, Inport
from graph.loading import load_opened
from solvers.export.compilers import STRICT, compile_c, compiler_for
from solvers.export.exported import Exported
from solvers.running import RunError, run

TOLERANCE = 1e-9
"""Of an output's largest value."""

_NOISE = 1e-12
"""Of 1, or of the largest output in the same unit: what an output that cancels to 0 may be."""

Runner = Callable[[Path, list[str]], str]
"""Builds and runs these sources in this folder, and gives what they print."""


@dataclass(frozen=True)
class Deviation:
    """How far one output of the C is from the engine's."""

    largest: float
    scale: float
    """The engine's largest value."""
    first: float | None
    """When it first lies beyond the tolerance, s."""

    @property
    def relative(self) -> float:
        return self.largest / self.scale if self.scale else float(self.largest > 0)


@dataclass(frozen=True)
class Comparison:
    """Either side's `end` says why it stopped before the last instant, if it did."""

    samples: int
    deviations: dict[str, Deviation]
    engine_end: str | None
    c_end: str | None
    ended_alike: bool
    state_bytes: int

    @property
    def agrees(self) -> bool:
        within = all(deviation.first is None for deviation in self.deviations.values())
        return within and self.ended_alike and self.samples > 0


def wandering(name: str, low: float, high: float, steps: int) -> NDArray[np.float64]:
    """A seeded signal within those bounds, with ramps, jumps and rests."""
    rng, instants = np.random.default_rng(zlib.crc32(name.encode())), np.arange(steps + 1)
    knots = np.concatenate([[0], np.sort(rng.uniform(0, steps, 40))])
    levels, stretch = rng.uniform(low, high, len(knots)), knots.searchsorted(instants, "right") - 1
    is_ramp = rng.random(len(knots)) < 0.6
    return np.where(is_ramp[stretch], np.interp(instants, knots, levels), levels[stretch])


def on_this_computer(folder: Path, sources: list[str]) -> str:
    compile_c(
        compiler_for("--verify"), [*STRICT, "-O2", *sources, "-o", "driver.exe", "-lm"], folder
    )
    done = subprocess.run([folder / "driver.exe"], cwd=folder, capture_output=True, check=False)
    if done.returncode:
        raise RunError(f"the exported code has ended with the exit status {done.returncode}")
    return done.stdout.decode()


def compare(
    exported: Exported,
    steps: int,
    inputs: Mapping[str, NDArray[np.float64]],
    runner: Runner = on_this_computer,
) -> Comparison:
    """`inputs` has each input's value at every instant."""
    theirs, status, state_bytes = run_c(exported, steps, inputs, runner)
    ours, engine_end = run_engine(exported, steps, inputs)
    samples, probes = min(len(ours), len(theirs)), exported.probes
    scales = dict(zip(probes, np.abs(ours).max(axis=0, initial=0).tolist(), strict=True))
    deviations = {}
    for name, error in zip(probes, np.abs(ours[:samples] - theirs[:samples]).T, strict=True):
        unit = probes[name].unit
        alike = [scales[other] for other in probes if unit and probes[other].unit == unit]
        beyond = np.flatnonzero(
            ~(error <= max(TOLERANCE * scales[name], _NOISE * max([1, *alike])))
        )
        first = float(beyond[0]) * exported.diagram.step if len(beyond) else None
        deviations[name] = Deviation(float(error.max(initial=0)), scales[name], first)
    c_end = list(exported.files.statuses)[status - 1].message if status else None
    return Comparison(samples, deviations, engine_end, c_end, len(ours) == len(theirs), state_bytes)


def run_engine(
    exported: Exported, steps: int, inputs: Mapping[str, NDArray[np.float64]]
) -> tuple[NDArray[np.float64], str | None]:
    """The outputs, a row for each instant, and why the run failed if it did."""
    feeds = {}
    for name, part in exported.diagram.top.children.items():
        if isinstance(part.block, Inport):
            feeds[name] = Feed(
                np.column_stack([inputs[each.path] for each in part.copies or [part]])
            )
    settings = exported.parameters | {"simulation.stop": 0}
    diagram = load_opened(exported.source, settings, (), Files(), Drive(feeds))
    timing = Timing(0, 1, steps + 2)  # like the C, it is to finish the step after the last row
    probes = {name: replace(probe, timing=timing) for name, probe in exported.probes.items()}
    try:
        result, end = run(replace(diagram, steps=steps + 1, probes=probes, metrics={})), None
    except RunError as error:
        assert error.result is not None
        result, end = error.result, str(error)
    rows = np.column_stack([trace.si_values[: steps + 1] for trace in result.traces.values()])
    return rows, end if len(rows) <= steps else None


def run_c(
    exported: Exported, steps: int, inputs: Mapping[str, NDArray[np.float64]], runner: Runner
) -> tuple[NDArray[np.float64], int, int]:
    """The outputs, the last status and the state's size in bytes."""
    listing, storage = exported.listing, exported.files.storage
    setting = enumerate(storage.inputs.members)
    driver = Template(Path(__file__).with_name("driver.c").read_text()).substitute(
        name=listing.name,
        steps=steps,
        inputs=len(listing.inputs),
        outputs=len(listing.outputs),
        parameters=f"&{listing.name}_defaults, " if listing.parameters else "",
        set_inputs=" ".join(f"inputs.{m} = ({storage.real})in[{i}];" for i, m in setting),
        get_outputs=" ".join(
            f"out[{i}] = outputs.{m};" for i, m in enumerate(storage.outputs.members)
        ),
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder, main = Path(scratch), f"{listing.name}_driver.c"
        exported.write(folder)
        (folder / main).write_text(driver)
        columns = np.array([inputs[variable.name] for variable in listing.inputs], dtype=float)
        (folder / "inputs.bin").write_bytes(columns.T.tobytes())
        status, state_bytes = map(int, runner(folder, [main, f"{listing.name}.c"]).split())
        rows = np.fromfile(folder / "outputs.bin").reshape(-1, len(listing.outputs))
    return rows, status, state_bytes

"""How much a result owes to the length of the step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from blocks.setup import Files
from graph import Diagram, load
from graph.repeats import unnumbered
from solvers.results.result import Result
from solvers.running import Progress, run


@dataclass(frozen=True)
class Change:
    """How far a probe (at its worst row) or a metric's figure moved, beside its size."""

    name: str
    change: float
    size: float
    unit: str

    def row(self) -> list[str]:
        relative = f"{self.change / self.size:.2g}" if self.size else ""
        return [self.name, f"{self.change:.3g} {self.unit}".strip(), relative]


def compare_with_half_step(
    result: Result,
    parameters: Mapping[str, Any],
    probes: Sequence[str],
    files: Files,
    progress: Progress | None = None,
) -> list[Change]:
    """Run a result's file again with half the step, but the same periods and rows."""
    diagram = result.diagram
    assert diagram is not None and diagram.file is not None
    periods: dict[str, dict[str, float]] = {}
    for path, part in diagram.blocks.items():
        if part.steps_per_period:
            written = diagram.written_paths.get(path, path)
            periods.setdefault(written, {})[path] = part.steps_per_period * diagram.step
    pinned: dict[str, float] = {}
    for written, copies in periods.items():
        alike = len(set(copies.values())) == 1
        pinned |= {f"{written if alike else path}.period": each for path, each in copies.items()}
    pinned["simulation.step"] = diagram.step / 2
    pinned["simulation.record"] = diagram.record * diagram.step
    pinned["simulation.stop"] = diagram.steps * diagram.step
    finer = run(
        load(diagram.file, {**parameters, **pinned}, probes=probes, files=files), progress=progress
    )
    changes = []
    for name, unit in result.units.items():
        rows = min(len(finer[name]), len(result[name]))  # a Stop may end the two runs apart
        moved = _largest(finer[name][:rows] - result[name][:rows])
        changes.append(Change(name, moved, _largest(result[name]), unit))
    end, finer_end = result.steps * result.step, finer.steps * finer.step
    if end != finer_end:
        changes.append(Change("the run's end", abs(finer_end - end), end, "s"))
    for name, measurement in result.measurements.items():
        for key, figure in measurement.figures.items():
            if key in finer.metrics.get(name, {}):
                change = abs(finer.metrics[name][key] - figure.value)
                changes.append(Change(f"{name}.{key}", change, abs(figure.value), figure.unit))
    return _of_vectors_the_worst(changes, diagram)


def _of_vectors_the_worst(changes: list[Change], diagram: Diagram) -> list[Change]:
    vectors = diagram.vector_probes.keys() | diagram.vector_metrics.keys()
    groups: dict[str, list[Change]] = {}
    for change in changes:
        is_element = change.name.rpartition("[")[0] in vectors
        groups.setdefault(unnumbered(change.name) if is_element else change.name, []).append(change)
    return [max(group, key=lambda change: change.change) for group in groups.values()]


def _largest(values: np.ndarray) -> float:
    return float(np.abs(values).max(initial=0))

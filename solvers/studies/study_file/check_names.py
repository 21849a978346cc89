"""Checking the probes, metrics and figures that a study names against its diagram."""

from collections.abc import Sequence

import numpy as np

from blocks.errors import InputError, suggestion
from blocks.metrics.metric import Figure, Recording
from blocks.units import si_unit
from graph import Diagram
from graph.problems import Problems
from graph.repeats import spread
from solvers.studies.study_file.keys import MULTIPLE, OPTIMUM, TUNED, UsedName
from solvers.studies.study_file.read_study import Study
from solvers.studies.workers.user_types import is_built_in


def check_names(
    study: Study, diagram: Diagram, measured: Sequence[str], problems: Problems
) -> None:
    """`measured` names the metrics that the study keeps."""
    measured = spread(measured, diagram.vector_metrics)
    examples, unknown = _example_figures(diagram)
    units = {name: figure.unit for name, figure in examples.items()}
    if study.compared:
        measured, units = [*measured, OPTIMUM], units | {MULTIPLE: ""}
    for name, pair in study.ratios.items():
        if len({units[figure] for figure in pair if figure in units}) > 1:
            location = study.document.mapping("a study")["ratios"].location
            cause = f"{name}: {' and '.join(pair)} have different units"
            problems.add(InputError(cause, "Divide figures of one kind.", location))
    tunings = [case.tuning for case in study.cases if case.tuning]
    axes = [*study.swept, *study.ratios, TUNED]
    watched = (UsedName("figure", name, t.place.location) for t in tunings for name in t.figures)
    for kind, name, place in dict.fromkeys([*study.used_names, *watched]):
        metric = name.rpartition(".")[0]
        with problems.caught(place):
            if kind in ("probe", "metric"):
                valid = [*diagram.vector_probes, *diagram.probes]
                _find(
                    name,
                    valid if kind == "probe" else [*diagram.vector_metrics, *diagram.metrics],
                    kind,
                )
            elif kind == "size":
                _check_size(name, study)
            elif kind == "figure" or name not in axes:
                if members := diagram.vector_metrics.get(metric):
                    raise InputError(
                        f"'{metric}' is measured for each of {len(members)} elements",
                        f"Name one, as in {members[0]}{name.removeprefix(metric)}, or measure "
                        "the output of a SumElements, Min or Max.",
                    )
                if metric in diagram.metrics and metric not in measured:
                    raise InputError(f"'{metric}' is not measured", "Add it to 'metrics'.")
                if metric not in unknown:
                    figures = [key for key in units if key.rpartition(".")[0] in measured]
                    _find(name, figures + axes if kind == "axis" else figures, "figure")
    for tuning in tunings:
        with problems.caught():
            if tuning.limit and tuning.figure in examples:
                tuning.limit.beside(examples[tuning.figure])
    if units.get(study.compared or "", "Wh") != "Wh":
        location = study.document.mapping("a study")[OPTIMUM].location
        remedy = "Give 'compare' a capacity, such as store.capacity."
        problems.add(InputError(f"'{study.compared}' is not in Wh", remedy, location))


def _check_size(name: str, study: Study) -> None:
    """What is set from outside is not tuned, and then only lacks its panel."""
    tunings = [case.tuning for case in study.cases if case.tuning and case.tuning.keys.lowest]
    valid = [n for t in tunings for n in (*(axis.parameter for axis in t.axes), t.figures[1])]
    if name not in study.overrides and (tunings or "." not in name):
        _find(name, list(dict.fromkeys(valid)), "tuned size or cost")


def _find(name: str, valid: list[str], what: str) -> None:
    if name not in valid:
        raise InputError(f"there is no {what} '{name}'", suggestion(name, valid))


def _example_figures(diagram: Diagram) -> tuple[dict[str, Figure], set[str]]:
    """An example of each figure, from a few idle rows; and the metrics that cannot give one."""
    recordings = {
        name: Recording(
            np.zeros(8),
            probe.timing.every * diagram.step,
            unit=None if probe.unit is None else si_unit(probe.unit),
        )
        for name, probe in diagram.probes.items()
    }
    examples: dict[str, Figure] = {}
    unknown = set(diagram.metrics)
    for name, metric in diagram.metrics.items():
        if is_built_in(type(metric)):  # a user's code runs only in workers
            try:
                with np.errstate(all="ignore"):
                    figures = metric.measure(recordings).figures
            except (ValueError, ArithmeticError):
                continue
            examples |= {f"{name}.{key}": figure for key, figure in figures.items()}
            unknown.remove(name)
    return examples, unknown

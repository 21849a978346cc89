"""One case, from its parameters to its figures. This runs in a worker."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import casadi

from blocks.component import Component
from blocks.metrics.metric import Figure, Measurement, Metric, ProbeName
from blocks.parameters import TIME_IN_STATE, Formula
from blocks.setup import Files
from blocks.state_table import StateTable
from graph import Diagram, load
from graph.document import YamlNode
from graph.repeats import spread
from solvers.results.overview import MOST_LISTED, verdicts
from solvers.results.result import Result
from solvers.running import RunError, run
from solvers.studies.study_file.case import Case
from solvers.studies.study_file.keys import OPTIMUM
from solvers.studies.study_file.tune_section import TunedValue, Tuning
from solvers.studies.tune_case import Tuned, tune
from solvers.studies.tune_sizes import tune_sizes
from solvers.studies.workers.user_types import is_built_in


@dataclass(frozen=True)
class Outcome:
    """What became of a case."""

    figures: dict[str, Figure] = field(default_factory=dict)
    """By `metric.figure`."""
    verdicts: dict[str, bool] = field(default_factory=dict)
    """Whether each metric that has a limit found it met."""
    tuned: Tuned | None = None
    optimum: str | None = None
    """Equal for cases that share their least possible store."""
    warnings: list[str] = field(default_factory=list)
    error: str = ""
    breaches: list[str] = field(default_factory=list)
    """What each broken verdict says, which names the limits of the plant that were binding."""
    confirmation: "Outcome | None" = None
    """What became of it on the second diagram."""

    @property
    def tuned_value(self) -> TunedValue | None:
        return self.tuned.values if self.tuned else None


def measure_case(
    source: YamlNode,
    case: Case,
    metrics: Collection[str],
    has_optimum: bool,
    files: Files,
    *,
    is_tuned: bool = False,
) -> Outcome:
    """Tune the case if it asks for that and its parameters lack the result, then measure it."""

    def trial(value: TunedValue) -> dict[str, Measurement]:
        assert tuning
        watched = {figure.rpartition(".")[0] for figure in tuning.figures}
        result = run(narrowed(load_case(source, case.parameters_at(value), files), watched))
        if missing := watched - result.measurements.keys():
            told = tuple(f"metric '{name}'" for name in missing)
            raise RunError(" ".join(text for text in result.warnings if text.startswith(told)))
        return result.measurements

    tuning, tuned = case.tuning, None
    if tuning and not is_tuned:
        if tuning.keys.lowest:
            tuned = tune_sizes(tuning, trial)
        else:
            tuned = tune(tuning, lambda value: trial(value)[tuning.metric])
    diagram = load_case(source, case.parameters_at(tuned.values if tuned else None), files)
    return outcome_of(run(narrowed(diagram, metrics)), diagram, has_optimum, tuning, tuned)


def outcome_of(
    result: Result,
    diagram: Diagram,
    has_optimum: bool,
    tuning: Tuning | None = None,
    tuned: Tuned | None = None,
) -> Outcome:
    """`diagram` is the whole one, of which `result` ran a narrowed form."""
    measured = result.measurements.items()
    many = {
        name for names in diagram.vector_metrics.values() if names[MOST_LISTED:] for name in names
    }
    return Outcome(
        figures={
            f"{name}.{key}": Figure(
                float(figure.value), figure.unit, figure.headline and name not in many, figure.rated
            )
            for name, measurement in measured
            for key, figure in measurement.figures.items()
        },
        verdicts={name: bool(found.verdict.met) for name, found in measured if found.verdict},
        tuned=tuned,
        optimum=metric_identity(diagram, OPTIMUM) if has_optimum else None,
        warnings=_warnings(result, tuning),
        breaches=[f"{name}: {v.text}" for name, v in verdicts(result).items() if not v.met],
    )


def _warnings(result: Result, tuning: Tuning | None) -> list[str]:
    """A size that was made as small as may be is meant to bind, so nothing advises raising it."""
    sized = [axis.parameter for axis in tuning.axes] if tuning and tuning.keys.lowest else []
    advice = [limit.advice for limit in result.limits if limit.key in sized and limit.advice]
    warnings = [text for text in result.warnings if not any(each in text for each in advice)]
    if result.ended_by:
        warnings.append(f"'{result.ended_by}' ended the run; its figures cover the time until then")
    return warnings


def load_case(source: YamlNode, parameters: Mapping[str, Any], files: Files) -> Diagram:
    """Unused parameters get no warning here, as they may matter to another case."""
    return load(source, parameters, files=files, warn_unused=False)


def narrowed(diagram: Diagram, metrics: Collection[str], probes: Collection[str] = ()) -> Diagram:
    """With only these metrics and probes. The compiler then drops what none of them needs."""
    metrics, probes = spread(metrics, diagram.vector_metrics), spread(probes, diagram.vector_probes)
    kept = {name: metric for name, metric in diagram.metrics.items() if name in metrics}
    read = {*probes, *(name for m in kept.values() for name in _probes_of(m, diagram))}
    recorded = {name: probe for name, probe in diagram.probes.items() if name in read}
    return replace(diagram, metrics=kept, probes=recorded, plots=[], xy_plots=[])


def _probes_of(metric: Metric, diagram: Diagram) -> list[str]:
    if not is_built_in(type(metric)):  # it may read probes that it does not declare
        return list(diagram.probes)
    declared = metric.declarations()
    return [value for key, value in metric.given.items() if isinstance(declared[key], ProbeName)]


def metric_identity(diagram: Diagram, name: str) -> str:
    """A hash of the metric and the blocks before its probes. Where it is equal, so are figures."""
    probes = list(narrowed(diagram, [name]).probes.values())
    facts = [
        _keys(diagram.metrics[name]),
        probes,
        (diagram.step, diagram.steps, diagram.method, diagram.locates_events),
        *_upstream(diagram, [probe.signal for probe in probes] + _sinks(diagram)),
    ]
    return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()


def _sinks(diagram: Diagram) -> list[str]:
    """A port of each block that has no outputs, since it may end the run."""
    blocks = diagram.blocks.values()
    return [part.inner(name) for part in blocks if not part.outputs for name in part.inputs]


def _upstream(diagram: Diagram, signals: list[str]) -> Iterator[object]:
    seen = set()
    while signals:
        path = diagram.owner(signals.pop())
        if path not in seen:
            seen.add(path)
            part = diagram.blocks[path]
            assert part.block
            wires = {port: diagram.sources.get(part.inner(port)) for port in part.inputs}
            for gate in part.gates():
                wires |= {port: diagram.sources[port] for port in gate.ports}
                yield gate
            signals += filter(None, wires.values())
            yield path, _keys(part.block), wires, part.offset_steps


def _keys(component: Component) -> tuple[Any, ...]:
    values = {key: _spelt_out(value) for key, value in component.given.items()}
    return type(component).__name__, values, component.given_units


def _spelt_out(value: Any) -> Any:
    if isinstance(value, StateTable):
        shape = {
            n: (*s.outputs, [(t.to, not t.when) for t in s.transitions]) for n, s in value.items()
        }
        return shape, [_traced(written.formula) for _, written in value.formulas()]
    return _traced(value) if isinstance(value, Formula) else value


def _traced(formula: Formula) -> str:
    """The formula with the values of its `$parameters`, which its text does not show."""
    symbols = {
        name: casadi.SX.sym(f"u{n}") for n, name in enumerate((*formula.names, TIME_IN_STATE))
    }
    traced = casadi.Function("f", list(symbols.values()), [casadi.SX(formula.evaluate(symbols))])
    return f"{formula.text} {traced.serialize()}"

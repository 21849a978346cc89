"""A run's figures in few lines, however wide its vectors are."""

from blocks.metrics.metric import Figure, Verdict
from blocks.units import format_value
from graph.repeats import grouped, in_one
from solvers.results.run_data import RunData

MOST_LISTED = 4
"""Elements of a vector. Of a wider one, only the extremes are told."""


def headlines(result: RunData) -> dict[str, dict[str, str]]:
    """Each metric's headline figures as text."""
    told = {}
    for name, members in _metrics(result).items():
        columns: dict[str, dict[str, Figure]] = {}
        for member in members:
            for key, figure in result.measurements[member].figures.items():
                if figure.headline:
                    columns.setdefault(key, {})[member] = figure
        told[name] = {key: _span(figures) for key, figures in columns.items()}
    return told


def verdicts(result: RunData) -> dict[str, Verdict]:
    """Of a metric's copies, those that agree are named together, with the first one's words."""
    told = {}
    for members in _metrics(result).values():
        found = {name: v for name in members if (v := result.measurements[name].verdict)}
        for is_met in (False, True):
            if names := [name for name, verdict in found.items() if verdict.met == is_met]:
                lead = f"For example, {names[0]}: " if names[1:] else ""
                told[in_one(names)] = Verdict(is_met, lead + found[names[0]].text)
    return told


def last_values(result: RunData) -> dict[str, str]:
    """Where each probe ended."""
    ends = {
        name: Figure(float(trace.values(-1)), trace.unit or "")
        for name, trace in result.traces.items()
        if trace.timing.rows
    }
    shown = {
        name: _span({member: ends[member] for member in members}, digits=12)
        for name, members in _short(grouped(ends, result.vectors)).items()
    }
    for name in shown.keys() & result.state_names.keys():
        states = dict(enumerate(result.state_names[name], start=1))
        shown[name] = states.get(round(ends[name].value), shown[name])
    return shown


def _metrics(result: RunData) -> dict[str, list[str]]:
    vectors = result.diagram.vector_metrics if result.diagram else {}
    return _short(grouped(result.measurements, vectors))


def _short(groups: dict[str, list[str]]) -> dict[str, list[str]]:
    short: dict[str, list[str]] = {}
    for members in groups.values():
        is_wide = len(members) > MOST_LISTED
        short |= {in_one(members): members} if is_wide else {name: [name] for name in members}
    return short


def _span(figures: dict[str, Figure], **format: int) -> str:
    names = (pick(figures, key=lambda name: figures[name].value) for pick in (min, max))
    ends = {format_value(figures[n].value, figures[n].unit, **format): n for n in names}
    if len(ends) == 1:
        return next(iter(ends))
    return " to ".join(f"{text} in {name}" for text, name in ends.items())

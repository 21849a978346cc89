"""The report's text, tables and drawings as HTML. Whatever comes from a user is escaped here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from blocks.errors import InputError
from blocks.units import format_quantity
from graph import Diagram
from graph.drawing import NoGraphviz, draw, subsystems
from graph.drawing.captions import typeset
from solvers.results import overview
from solvers.results.run_data import RunData, clock_zone
from solvers.results.terminal import LIMITS_HEADER, format_figure, limit_row, warn

_MOST_DRAWN = 150
"""Blocks in one drawing, and in the subsystems' drawings together: a run must not wait."""


def run_line(result: RunData) -> str:
    seconds = result.steps * result.step
    unit = "d" if seconds >= 2 * 86_400 else "h" if seconds >= 3600 else "s"
    duration, step = format_quantity(seconds, unit), format_quantity(result.step, "s")
    line = typeset(f"{duration} in {result.steps:,} steps of {step}")
    if result.diagram:
        line += f" by {result.diagram.method}"
    if result.start:
        line += f", from {result.start:%Y-%m-%d %H:%M:%S}{clock_zone(result.start)}"
    if result.ending:
        line += f", {result.ending}"
    if "run" in result.seconds:
        line += f", computed in {result.seconds['run']:.3g} s"
    return line


def verdicts(result: RunData) -> str:
    """Why the run stopped, which limits it kept, and its warnings."""
    lines = [_note("broken", "Partial result", result.stopped)] if result.stopped else []
    lines += [
        _note("met" if verdict.met else "broken", name, verdict.text)
        for name, verdict in overview.verdicts(result).items()
    ]
    return "".join(lines + [_note("warning", "Warning", text) for text in result.warnings])


def notes(lines: Iterable[str]) -> str:
    return "".join(_note("", "", line) for line in lines)


def metrics(result: RunData) -> str:
    """A card for each metric's headline figures, and all figures in a fold."""
    cards = [
        f'<div class="card"><h3>{escape(name)}</h3>{_table(figures.items())}</div>'
        for name, figures in overview.headlines(result).items()
        if figures
    ]
    rows = [
        (name, key, format_figure(figure))
        for name, measurement in result.measurements.items()
        for key, figure in measurement.figures.items()
    ]
    everything = _fold("All figures", _table(rows, ("Metric", "Figure", "Value"), "figures"))
    return _section("Metrics", rows and f'<div class="cards">{"".join(cards)}</div>{everything}')


def limits(result: RunData) -> str:
    """The limits that bound, with the advice for each."""
    rows = [
        (*limit_row(limit), "yes" if limit.undersized else "no", limit.advice)
        for limit in result.limits
    ]
    table = _table(rows, (*LIMITS_HEADER, "Undersized", "Advice"), "limits")
    return _section("Limits that were reached", rows and table)


def cases(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return _section("Cases", rows and f'<div class="wide">{_table(rows, header, "cases")}</div>')


def drawings(diagram: Diagram | None) -> str:
    """The top level, and each subsystem in a fold."""
    if diagram is None:
        return ""
    try:
        content, room = _drawing(diagram, ""), _MOST_DRAWN
    except NoGraphviz as error:
        warn([str(error)])
        return _section("Diagram", _note("warning", "Warning", str(error)))
    for part in subsystems(diagram.top):
        room -= len(part.children) + 1
        if room < 0:
            content += "<p><code>sunblock draw --inside</code> draws the other subsystems.</p>"
            break
        content += _fold(f"Inside {part.path}", _drawing(diagram, part.path))
    return _section("Diagram", content)


def parameters(values: Mapping[str, Any], diagram: Diagram | None) -> str:
    units = diagram.parameter_units if diagram else {}
    rows = [(name, _setting(value, units.get(name, ""))) for name, value in values.items()]
    hint = '<p class="hint">A number without a unit is in SI.</p>'
    return _section("Parameters", rows and hint + _table(rows))


def data_files(diagram: Diagram | None) -> str:
    """How each data file was understood, what that rests on, and its hash."""
    tables = [
        _table(
            [
                *series.description.items(),
                *((f"SHA-256 of {Path(path).name}", sha) for path, sha in series.hashes.items()),
            ]
        )
        + "".join(f'<p class="hint">{escape(note)}</p>' for note in series.notes)
        for series in (diagram.data if diagram else [])
    ]
    return _section("Data", "".join(tables))


def _drawing(diagram: Diagram, inside: str) -> str:
    try:
        picture = draw(diagram, inside=inside, most=_MOST_DRAWN)
    except NoGraphviz:
        raise
    except InputError:
        return "<p>Too large to draw here. <code>sunblock draw</code> takes more.</p>"
    # It shrinks to fit the page, but not until it cannot be read.
    least = f"min-width: {0.7 * picture.width:.0f}px"
    return f'<div class="wide drawing"><div style="{least}">{picture.svg()}</div></div>'


def _setting(value: Any, si_unit: str) -> str:
    if not (si_unit and isinstance(value, float)):
        return _plain(value)
    return format_quantity(value, {"J": "Wh", "C": "Ah"}.get(si_unit, si_unit))


def _plain(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_plain, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_plain(item)}" for key, item in value.items()) + "}"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "not set" if value is None else str(value)


def _note(kind: str, name: str, text: str) -> str:
    return f'<p class="note {kind}"><b>{escape(name)}</b>{escape(text)}</p>'


def _section(title: str, content: object) -> str:
    return f"<section><h2>{title}</h2>{content}</section>" if content else ""


def _fold(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{content}</details>"


def _table(rows: Iterable[Sequence[str]], header: Sequence[str] = (), kind: str = "pairs") -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    head = f"<thead>{row('th', header)}</thead>".replace(".", ".<wbr>") if header else ""
    return f'<table class="{kind}">{head}{"".join(row("td", cells) for cells in rows)}</table>'

"""What a run's and a study's page hold, and putting the page together."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from html import escape
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import solvers.plots.report.sections as sections
from blocks.metrics.metric import Chart
from graph import Diagram
from graph.repeats import grouped
from solvers.plots.palette import with_pens
from solvers.plots.probe_charts import MOST_PANELS, probe_charts
from solvers.plots.report.chart_data import chart_data
from solvers.results.run_data import RunData
from solvers.version import VERSION


def write_run_report(result: RunData, path: Path, charts: Sequence[Chart]) -> None:
    """`charts` are the metrics' pictures."""
    plotted = {name for names in result.plots for name in names}
    plotted |= {name for x, names in result.xy_plots for name in (x, *names)}
    plots = result.plots + [
        [name] for name in grouped(result.traces, result.vectors) if name not in plotted
    ]
    panels, xy_charts = probe_charts([result], [""], plots, result.xy_plots)
    findings = sections.verdicts(result) + sections.metrics(result) + sections.limits(result)
    if len(panels) > MOST_PANELS:
        remark = f"{MOST_PANELS} of {len(panels)} scopes follow. 'sunblock plot' shows any probe."
        findings, panels = findings + sections.notes([remark]), panels[:MOST_PANELS]
    _write_page(
        path,
        title=result.name,
        subtitle=sections.run_line(result),
        findings=findings,
        data=chart_data(panels + with_pens([*xy_charts, *charts], one_legend=False), result.start),
        diagram=result.diagram,
        parameters=result.parameters,
    )


def write_study_report(
    path: Path,
    *,
    title: str,
    notes: Sequence[str],
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    charts: Sequence[Chart],
    start: datetime | None,
    diagram: Diagram | None,
    parameters: Mapping[str, Any],
) -> None:
    """`notes` are the verdict's lines, and `header` and `rows` the ranked table, all as text."""
    _write_page(
        path,
        title=title,
        subtitle=f"A study of {diagram.name}" if diagram else "A study",
        findings=sections.notes(notes[:1])
        + sections.cases(header, rows)
        + sections.notes(notes[1:]),
        data=chart_data(with_pens(charts, one_legend=False), start),
        diagram=diagram,
        parameters=parameters,
    )


def _write_page(
    path: Path,
    *,
    title: str,
    subtitle: str,
    findings: str,
    data: dict[str, Any],
    diagram: Diagram | None,
    parameters: Mapping[str, Any],
) -> None:
    has_plots = data["scopes"] or data["charts"]
    page = Template(_read("page.html")).substitute(
        title=escape(title),
        subtitle=escape(subtitle),
        version=VERSION,
        findings=findings,
        drawing=sections.drawings(diagram),
        inputs=sections.parameters(parameters, diagram) + sections.data_files(diagram),
        data=json.dumps(data, allow_nan=False).replace("<", "\\u003c"),
        style=_read("page.css"),
        plotly=_read("package_data/plotly.min.js", "plotly") if has_plots else "",
        script=_read("time_axis.js") + _read("draw_chart.js"),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _read(name: str, package: str = "solvers.plots.report") -> str:
    return resources.files(package).joinpath(name).read_text(encoding="utf-8")

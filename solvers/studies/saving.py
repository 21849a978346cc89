"""A study's folder of results."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from solvers.output.folders import file_name, staged
from solvers.output.saving import PARTIAL
from solvers.output.summary import FORMAT, read_summary, write_json
from solvers.output.tables import as_text, csv_line
from solvers.studies.drawing import Sheet
from solvers.studies.planning import Plan
from solvers.studies.table import Row, Table
from solvers.version import VERSION

_MOST_REPORT_ROWS = 1000


def save_table(plan: Plan, table: Table, folder: Path, seconds: dict[str, float]) -> list[Path]:
    """Write cases.csv and summary.json in place of the last results, unless they are partial."""
    earlier = read_summary(folder)
    is_taken = earlier or (folder / "cases.csv").exists()
    if table.is_partial and is_taken and not earlier.get("partial"):
        return save_table(plan, table, folder / PARTIAL, seconds)
    written = ["cases.csv", "summary.json"]
    with staged(folder) as scratch:
        with (scratch / "cases.csv").open("wb") as file:
            file.write(csv_line(map(as_text, table.columns())))
            file.writelines(csv_line(map(_cell, record)) for record in table.records())
        summary = _summary(plan, table) | {"seconds": seconds, "files": written}
        write_json(summary, scratch / "summary.json")
    _remove_outdated(folder, earlier, written)
    if not table.is_partial and (stale := read_summary(folder / PARTIAL)).get("partial"):
        _remove_outdated(folder / PARTIAL, stale, [])
    return [folder / name for name in written]


def save_pictures(
    plan: Plan, table: Table, sheets: Sequence[Sheet], images: Mapping[int, bytes], folder: Path
) -> list[Path]:
    """After the table and apart from it, so that the numbers are safe while it draws."""
    taken: set[str] = set()
    names = {n: f"{file_name(sheets[n].name, taken)}.png" for n in sorted(images)}
    written = [*names.values(), "report.html"]
    with staged(folder) as scratch:
        for number, name in names.items():
            (scratch / name).write_bytes(images[number])
        _write_report(plan, table, sheets, scratch / "report.html")
        summary = read_summary(folder)
        summary["files"] = [*summary.get("files", []), *written]
        write_json(summary, scratch / "summary.json")
    return [folder / name for name in written]


def _write_report(plan: Plan, table: Table, sheets: Sequence[Sheet], path: Path) -> None:
    from solvers.output.report import write_study_report

    header, rows = table.text()
    notes = [*table.notes(), *table.errors(), *table.warnings()]
    if len(rows) > _MOST_REPORT_ROWS:
        notes.append(f"The table has {_MOST_REPORT_ROWS:,} of the {len(rows):,} rows of cases.csv.")
    write_study_report(
        path,
        title=plan.study.name,
        notes=notes,
        header=header,
        rows=rows[:_MOST_REPORT_ROWS],
        charts=[
            replace(chart, title=": ".join(filter(None, (sheet.title, chart.title))))
            for sheet in sheets
            for chart in sheet.charts
        ],
        start=plan.start,
        diagram=plan.example,
        parameters=plan.survey.parameters,
    )


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return as_text(value)
    if value is None or math.isnan(value):
        return ""
    return str(value).lower()


def _summary(plan: Plan, table: Table) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": plan.study.name,
        "partial": table.is_partial,
        "cases": len(plan.study.cases),
        "finished": len(table.rows) - len(table.failed),
        "failed": len(table.failed),
        "units": table.units(),
        "tuning": [_tuning(row) for row in table.rows if row.outcome.tuned],
        "warnings": [*plan.study.warnings, *table.warnings()],
        "parameters": plan.survey.parameters,
        "data": {
            path: digest for series in plan.survey.data for path, digest in series.hashes.items()
        },
        "start": plan.start.isoformat() if plan.start else None,
    }


def _tuning(row: Row) -> dict[str, Any]:
    tuning, tuned = row.case.tuning, row.outcome.tuned
    assert tuning and tuned
    return {
        "case": row.label,
        "parameter": tuning.parameter,
        "unit": tuning.unit,
        "outcome": tuned.kind,
        "value": tuned.value,
        "trials": tuned.trials,
    }


def _remove_outdated(folder: Path, summary: dict[str, Any], kept: Sequence[str]) -> None:
    """Only files that an earlier summary lists, and the folder if that empties it."""
    if not summary:
        return
    outdated = {*map(str, summary.get("files", [])), "summary.json"} - set(kept)
    for path in folder.iterdir():
        if path.name in outdated:
            with suppress(OSError):
                path.unlink()
    with suppress(OSError):
        folder.rmdir()

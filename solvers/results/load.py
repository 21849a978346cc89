"""Reading a run's folder back. Every format that was ever written must keep opening here."""

import csv
import math
import os
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blocks.errors import InputError, Location
from blocks.metrics.metric import Figure, Measurement, Verdict
from blocks.units import parse_unit
from graph.diagram import Timing
from graph.repeats import spread
from solvers.limits import BoundLimit
from solvers.results.result import Result, Trace
from solvers.results.summary import FORMAT, read_summary

_RUN_AGAIN = "Run the diagram again."


def read_results(folder: str | os.PathLike[str], probes: Collection[str] | None = None) -> Result:
    """The result that a run saved in `folder`, with all its probes or those among `probes`.

    It has no `diagram`, and so no pictures of metrics. Raises `InputError` if there is none.
    """
    folder = run_folder(folder)
    summary = _summary(folder)
    try:
        return _result(folder, summary, probes)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"'{error.args[0]}' is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"the summary is damaged: {cause}", _RUN_AGAIN, Location(folder / "summary.json")
        ) from None


def saved_probes(folder: str | os.PathLike[str]) -> list[str]:
    """The names of the probes in a run's folder."""
    folder = run_folder(folder)
    summary = _summary(folder)
    if summary.get("tables") == {}:
        raise InputError(
            "this run saved no probes", "Run it again without --format none.", Location(folder)
        )
    units = summary.get("units")
    return [*_vectors(summary), *units] if isinstance(units, dict) else []


def run_folder(path: str | os.PathLike[str]) -> Path:
    """A run's own summary or table stands for its folder."""
    path = Path(path)
    return path.parent if path.name in ("summary.json", "probes.csv", "probes.parquet") else path


def _summary(folder: Path) -> dict[str, Any]:
    summary = read_summary(folder)
    if not summary:
        raise InputError(
            "there are no results here: summary.json is missing or unreadable",
            "Name a folder that a run wrote, such as results/aalborg.",
            Location(folder),
        )
    if summary["format"] not in range(1, FORMAT + 1):
        raise InputError(
            f"these results have format {summary['format']}, and this release reads up to {FORMAT}",
            "Upgrade sunblock.",
            Location(folder),
        )
    if "tables" not in summary and "cases" in summary:
        raise InputError(
            "these are a study's results, not a run's",
            "Open its report.html, or run the case that you want with --set.",
            Location(folder),
        )
    return summary


def _result(folder: Path, summary: dict[str, Any], probes: Collection[str] | None) -> Result:
    step, traces = float(summary["step"]), {}
    probes = probes and set(spread(probes, _vectors(summary)))
    for file, table in summary["tables"].items():
        wanted = [name for name in table["probes"] if probes is None or name in probes]
        if not wanted:
            continue
        timing = Timing(int(table["first"]), int(table["every"]), int(table["rows"]))
        if not (step > 0 and timing.every > 0):
            raise ValueError("an interval is not positive")
        read = _read_parquet if file.endswith(".parquet") else _read_columns
        columns = read(folder / Path(file).name, table["probes"], wanted, timing.rows)
        for name, values in columns.items():
            unit = summary["units"][name]
            traces[name] = Trace(parse_unit(unit).to_si(values), unit, timing, step, values)
    return Result(
        name=str(summary["name"]),
        traces={name: traces[name] for name in summary["units"] if name in traces},
        step=step,
        steps=int(summary["steps"]),
        record=int(summary["record"]),
        plots=[list(names) for names in summary["plots"]],
        xy_plots=[(x, list(names)) for x, names in summary.get("xy_plots", [])],
        parameters=dict(summary["parameters"]),
        start=datetime.fromisoformat(summary["start"]) if summary["start"] else None,
        measurements={name: _measurement(summary, name) for name in summary["metrics"]},
        warnings=list(summary["warnings"]),
        seconds=dict(summary["seconds"]),
        stopped=summary["stopped"],
        limits=[BoundLimit(**limit) for limit in summary.get("limits", [])],
        vectors=_vectors(summary),
        state_names={k: list(map(str, v)) for k, v in summary.get("state_names", {}).items()},
        ended_by=summary.get("ended_by"),
    )


def _vectors(summary: dict[str, Any]) -> dict[str, list[str]]:
    vectors = summary.get("vectors")
    return vectors if isinstance(vectors, dict) else {}


def _measurement(summary: dict[str, Any], name: str) -> Measurement:
    units, verdict = summary["metric_units"][name], summary["verdicts"].get(name)
    figures = {
        key: Figure(math.nan if value is None else value, units[key])
        for key, value in summary["metrics"][name].items()
    }
    return Measurement(figures, Verdict(verdict["met"], verdict["text"]) if verdict else None)


def _read_parquet(
    path: Path, names: list[str], wanted: list[str], rows: int
) -> dict[str, NDArray[np.float64]]:
    import pyarrow.parquet

    try:
        with path.open("rb") as file:
            table = pyarrow.parquet.ParquetFile(file).read()
    except (OSError, pyarrow.ArrowException) as error:
        raise _unreadable(path, error) from None
    _check_rows(path, len(table), rows)
    return {name: table.column(names.index(name) + 1).to_numpy() for name in wanted}


def _read_columns(
    path: Path, names: list[str], wanted: list[str], rows: int
) -> dict[str, NDArray[np.float64]]:
    """In pieces, so that a year takes no more memory than its numbers."""
    import pyarrow.csv

    keys = {name: str(names.index(name) + 1) for name in wanted}
    reading = pyarrow.csv.ReadOptions(column_names=[str(n) for n in range(len(names) + 1)])
    converting = pyarrow.csv.ConvertOptions(
        column_types=dict.fromkeys(keys.values(), pyarrow.float64()),
        include_columns=list(keys.values()),
        null_values=[],
    )
    found = 0
    try:
        with path.open("rb") as file:
            columns = {name: np.empty(min(rows, path.stat().st_size)) for name in wanted}
            next(csv.reader(line.decode(errors="replace") for line in file), None)  # the header
            has_rows = file.peek(1)
            for piece in pyarrow.csv.open_csv(file, reading, None, converting) if has_rows else ():
                for name, key in keys.items():
                    room = columns[name][found : found + len(piece)]
                    room[:] = piece[key].to_numpy()[: len(room)]
                found += len(piece)
    except (OSError, csv.Error, pyarrow.ArrowInvalid) as error:
        raise _unreadable(path, error) from None
    _check_rows(path, found, rows)
    return columns


def _unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or str(error)[:200]
    return InputError(f"cannot read it: {reason}", _RUN_AGAIN, Location(path))


def _check_rows(path: Path, found: int, rows: int) -> None:
    if found != rows:
        cause = f"it has {found:,} rows, but the run wrote {rows:,}"
        raise InputError(cause, _RUN_AGAIN, Location(path))

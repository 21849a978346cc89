"""summary.json: what a run was and what it found."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from solvers.results.run_data import RunData
from solvers.version import VERSION

FORMAT = 1
"""Of the results folder. Raise it, and keep reading the older ones, when a meaning changes."""


def summarise(result: RunData, tables: dict[str, list[str]]) -> dict[str, Any]:
    """`tables` names the probes in each CSV file, in their columns' order."""
    data = result.diagram.data if result.diagram else []
    end = result.steps * result.step
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": result.name,
        "partial": result.partial,
        "stopped": result.stopped,
        **({"ended_by": result.ended_by, "ended_at": end} if result.ended_by else {}),
        "metrics": result.metrics,
        "metric_units": result.metric_units,
        "verdicts": {
            name: {"met": bool(measurement.verdict.met), "text": measurement.verdict.text}
            for name, measurement in result.measurements.items()
            if measurement.verdict
        },
        "warnings": result.warnings,
        "limits": [asdict(limit) for limit in result.limits],
        "units": result.units,
        **({"vectors": result.vectors} if result.vectors else {}),
        **({"state_names": result.state_names} if result.state_names else {}),
        "parameters": result.parameters,
        "data": {path: digest for series in data for path, digest in series.hashes.items()},
        "data_notes": [
            {"file": series.description.get("file"), "notes": series.notes}
            for series in data
            if series.notes
        ],
        "start": result.start.isoformat() if result.start else None,
        "step": result.step,
        "steps": result.steps,
        "record": result.record,
        "seconds": result.seconds,
        "plots": result.plots,
        "xy_plots": result.xy_plots,
        "tables": {
            file: {"probes": names, **(asdict(result.traces[names[0]].timing) if names else {})}
            for file, names in tables.items()
        },
    }


def write_json(content: Any, path: Path) -> None:
    """Strict JSON: what is not finite becomes null."""
    path.write_text(json.dumps(_finite(content), indent=2) + "\n", encoding="utf-8")


def read_summary(folder: Path) -> dict[str, Any]:
    """A folder's summary; empty if it has none of ours."""
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) and "format" in summary else {}


def _finite(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return list(map(_finite, content))
    return None if isinstance(content, float) and not math.isfinite(content) else content

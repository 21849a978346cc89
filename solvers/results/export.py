"""Probes as MATLAB and Parquet files, one for each CSV table."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from graph.repeats import grouped
from solvers.results.csv_files import pieces, tables
from solvers.results.errors import SaveError
from solvers.results.run_data import RunData

_ROWS_AT_ONCE = 1_000_000
_MOST_MATLAB_ROWS = 2**28 - 32
"""MATLAB reads at most 2 GB a variable from this format."""
_MATLAB_KEYWORDS = re.compile(
    "break|case|catch|classdef|continue|else|elseif|end|for|function|global|if|otherwise|parfor"
    "|persistent|return|spmd|switch|try|while"
)


def export(result: RunData, kind: str, folder: Path, stem: str = "probes") -> list[Path]:
    """Write the probes, in their units, as `mat` or `parquet`, and give the files' paths."""
    files = {folder / file: names for file, names in tables(result, stem, kind).items() if names}
    for path, names in files.items():
        {"mat": _write_mat, "parquet": _write_parquet}[kind](result, names, path)
    return list(files)


def _write_mat(result: RunData, names: Sequence[str], path: Path) -> None:
    """A column for each probe, a matrix for a vector, and the structs `units` and `names`."""
    from scipy.io import savemat

    columns = grouped(names, result.vectors)
    rows = result.traces[names[0]].timing.rows
    if rows * max(map(len, columns.values())) > _MOST_MATLAB_ROWS:
        raise SaveError("the probes are too long for a .mat file\n  Export them as parquet.")
    probes = _matlab_names(list(columns))
    units = result.units

    def unit_of(elements: list[str]) -> str:
        listed = [units[element] for element in elements]
        return ", ".join(listed if len(set(listed)) > 1 else listed[:1])

    content = {
        "time": result.time_of(names[0]).reshape(-1, 1),
        **{v: result[name].reshape(rows, len(columns[name])) for v, name in probes.items()},
        "units": {"time": "s"} | {v: unit_of(columns[name]) for v, name in probes.items()},
        "names": probes,
        "start": result.start.isoformat() if result.start else "",
    }
    with path.open("wb") as file:
        savemat(file, content, long_field_names=True)


def _matlab_names(names: Sequence[str]) -> dict[str, str]:
    """Each probe by a name that MATLAB allows. One that it allows already stays as it is."""
    taken, variables = {"time", "units", "names", "start"}, {}
    stems = {name: re.sub(r"\W", "_", name, flags=re.ASCII)[:56] for name in names}
    for name in sorted(names, key=lambda name: stems[name] != name):
        stem = stems[name]
        if not stem[0].isalpha() or _MATLAB_KEYWORDS.fullmatch(stem):
            stem = f"x{stem}"
        variable, number = stem, 1
        while variable in taken:
            number += 1
            variable = f"{stem}_{number}"
        taken.add(variable)
        variables[name] = variable
    return {variables[name]: name for name in names}


def _write_parquet(result: RunData, names: Sequence[str], path: Path) -> None:
    """Each column carries its `unit`, and pandas finds `units` and `start` in `attrs`."""
    import pyarrow.parquet

    units = {"time": "s"} | {name: result.traces[name].unit or "" for name in names}
    about = {"units": units, "start": result.start.isoformat() if result.start else None}
    schema = pyarrow.schema(
        [pyarrow.field(n, pyarrow.float64(), metadata={"unit": unit}) for n, unit in units.items()],
        metadata={"PANDAS_ATTRS": json.dumps(about)},
    )
    with (
        path.open("wb") as file,
        pyarrow.parquet.ParquetWriter(file, schema, use_dictionary=False) as writer,
    ):
        for columns in pieces(result, names, _ROWS_AT_ONCE):
            writer.write_table(pyarrow.table(columns, schema=schema))

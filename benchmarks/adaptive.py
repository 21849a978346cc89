"""One controller against another, by default `adaptive` against `ramp`: see docs/adaptive.md."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import ROOT
from blocks import InputError
from blocks.data.series import Series
from blocks.setup import Files
from graph import load
from models.chunks import Array
from models.clouds import write_samples
from solvers import run_study
from solvers.running import run

_DIAGRAM = ROOT / "diagrams" / "smoothing.yaml"
_HEADER = "| Data | Capacity, Wh | Ratio | Throughput, Wh | Ratio | Ageing ratio: same, own store |"
_NEEDS = {"over 30 Wh": (30, np.inf), "10 to 30 Wh": (10, 30), "1 to 10 Wh": (1, 10)}
_LOGGED_DAYS = {
    "NREL day, 1 min": ("midc_20181014.txt", "Global PSP [W/m^2]"),
    "Sandia day, 1 min": ("toa5_sandia_MET_2015_11_11.dat", "Global_Wm2_Avg"),
}
_WITH_A_REAL_STORE = (
    "Varennes, broken_cloud",
    "Varennes, variable",
    "Lyngby, 2016",
    "OpenDSS sample day",
)

Parameters = dict[str, Any]
Methods = tuple[str, str]
"""The baseline, then ours."""


def _figures(parameters: Parameters, files: Files) -> dict[str, float]:
    metrics = run(load(_DIAGRAM, parameters, files=files)).metrics
    if metrics["ramp"]["violations"]:
        raise RuntimeError(f"the limit is broken with {parameters}")
    return metrics["store"] | metrics["cycles"]


def _pair(methods: Methods, parameters: Parameters, files: Files) -> list[dict[str, float]]:
    return [_figures(parameters | {"method": method}, files) for method in methods]


def _row(methods: Methods, name: str, parameters: Parameters) -> str:
    files = Files()
    base, ours = _pair(methods, parameters, files)
    if not base["capacity"]:
        return f"| {name} | 0, {ours['capacity']:.3f} | | 0, {ours['throughput']:.3f} | | |"
    digits = 1 if base["capacity"] >= 1 else 3
    same_store = {"method": methods[1], "metrics.cycles.capacity": f"{base['capacity']} Wh"}
    aged = _figures(parameters | same_store, files)["ageing"], ours["ageing"]
    cells = [
        f"{base[key]:.{digits}f}, {ours[key]:.{digits}f} | {ours[key] / base[key]:.2f}"
        for key in ("capacity", "throughput")
    ]
    ageing = ", ".join(f"{value / base['ageing']:.2f}" for value in aged)
    return f"| {name} | {' | '.join(cells)} | {ageing} |"


def _irradiance(file: Path, column: str | int) -> Parameters:
    """An irradiance taken as the power of a plant that gives 1 kW at 1000 W/m2."""
    return {"data": file, "column": column, "rated": "1 kW", "floor": "0 W"}


def _series(file: Path, column: str) -> Series:
    log = {"type": "TimeSeries", "file": file, "column": column}
    return load({"simulation": {"step": 1}, "blocks": {"log": log}}).data[0]


def _as_power(times: Array, irradiance: Array, scratch: Path) -> Parameters:
    """By way of a file that states no unit."""
    rows = np.column_stack([times, irradiance])
    np.savetxt(scratch / "sky.csv", rows, "%.17g", ",", header="time,sky", comments="")
    return _irradiance(scratch / "sky.csv", "sky")


def _cases(folder: Path, scratch: Path) -> Iterator[tuple[str, Parameters]]:
    days = {
        name: folder / f"varennes_{name}.csv"
        for name in ("broken_cloud", "variable", "clear", "overcast")
    }
    for name, file in days.items():
        yield f"Varennes, {name}", {"data": file}
    yield "Lyngby, 2016", _irradiance(folder / "dtu_2016.csv.gz", "GHI")
    for name in ("broken_cloud", "variable"):
        for column in ("ghi", "tilted"):
            yield f"Varennes, {name}, `{column}`", _irradiance(days[name], column)
    one_column = _irradiance(folder / "formats" / "opendss_one_column.csv", 1)
    yield "OpenDSS sample day", one_column | {"pv.step": "1 s"}
    for name, (file_name, heading) in _LOGGED_DAYS.items():
        log = _series(folder / "formats" / file_name, heading)
        yield name, _as_power(log.times, log.values, scratch)
    for limit in (2, 5, 20, 30):
        broken = {"data": days["broken_cloud"], "limit": f"{limit} %/min"}
        yield f"Broken cloud at {limit} %/min", broken
    for rated in ("600 W", "1500 W"):
        yield f"Broken cloud, rated {rated}", {"data": days["broken_cloud"], "rated": rated}
    yield "Shipped synthetic day", {}


def _spread(name: str, pairs: list[list[dict[str, float]]]) -> str:
    ratios = np.array([ours["capacity"] / base["capacity"] for base, ours in pairs])
    cells = " | ".join(f"{ratio:.2f}" for ratio in np.percentile(ratios, [0, 50, 90, 100]))
    return f"| {name} | {len(ratios)} | {cells} | {np.mean(ratios <= 0.7):.0%} |"


def _synthetic_days(methods: Methods, scratch: Path) -> Iterator[list[dict[str, float]]]:
    for seed in range(101, 121):
        write_samples(scratch, seed)
        yield _pair(methods, {"data": scratch / "cloudy_day.csv"}, Files())


def _stretches(
    methods: Methods, file: Path, days: int, scratch: Path
) -> Iterator[list[dict[str, float]]]:
    """The year cut into stretches, each with a controller that starts from nothing."""
    year, length = _series(file, "GHI"), 1440 * days
    for first in range(0, len(year.values) - length + 1, length):
        rows = slice(first, first + length)
        yield _pair(methods, _as_power(year.times[rows], year.values[rows], scratch), Files())


def _half_full(methods: Methods, name: str, parameters: Parameters) -> str:
    """The least stores that keep the limit from a start at half charge."""
    tune = {"parameter": "capacity", "from": "1 Wh", "to": "200 Wh", "metric": "ramp.largest"}
    cases = {m: {"parameters": {"method": m}, "tune": tune} for m in methods}
    study = {"diagram": str(_DIAGRAM), "cases": cases, "metrics": ["ramp"]}
    base, ours = run_study(study, parameters)["tuned"] / 3600
    return f"| {name} | {base:.1f}, {ours:.1f} | {ours / base:.2f} |"


def _report(methods: Methods, folder: Path, scratch: Path) -> None:
    print(_HEADER, "|---" * 6 + "|", sep="\n")
    for name, parameters in _cases(folder, scratch):
        print(_row(methods, name, parameters), flush=True)
    print("\n| Data | Store, Wh | Ratio |", "|---" * 3 + "|", sep="\n")
    for name, parameters in _cases(folder, scratch):
        if name in _WITH_A_REAL_STORE:
            print(_half_full(methods, name, parameters), flush=True)
    print("\n| Stretches | Number | Least | Median | 90th percentile | Most | At most 0.70 |")
    print("|---" * 7 + "|")
    print(_spread("Synthetic, seeds 101 to 120", list(_synthetic_days(methods, scratch))))
    for name, days in (("week", 7), ("day", 1)):
        pairs = list(_stretches(methods, folder / "dtu_2016.csv.gz", days, scratch))
        for needs, (least, most) in _NEEDS.items():
            if chosen := [pair for pair in pairs if least <= pair[0]["capacity"] < most]:
                title = f"Lyngby, by {name}, `{methods[0]}` needs {needs}"
                print(_spread(title, chosen), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.adaptive", description=__doc__)
    default = ROOT.parent / "shared" / "data"
    parser.add_argument("folder", nargs="?", type=Path, default=default, help="of measured data")
    parser.add_argument("--method", default="adaptive", help="of smoothing.yaml")
    parser.add_argument("--against", default="ramp", metavar="METHOD")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            _report((options.against, options.method), options.folder, Path(scratch))
        except InputError as error:
            parser.error(str(error))


if __name__ == "__main__":
    main()

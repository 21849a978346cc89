"""`method: adaptive` against `method: ramp`: the tables of docs/adaptive.md."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import ROOT
from blocks import InputError
from blocks.setup import Files
from graph import load
from models.clouds import write_samples
from solvers.running import run

_DIAGRAM = ROOT / "diagrams" / "smoothing.yaml"
_HEADER = "| Data | Capacity, Wh | Ratio | Throughput, Wh | Ratio | Ageing ratio: same, own store |"

Parameters = dict[str, Any]


def _figures(parameters: Parameters, files: Files) -> dict[str, float]:
    metrics = run(load(_DIAGRAM, parameters, files=files)).metrics
    if metrics["ramp"]["violations"]:
        raise RuntimeError(f"the limit is broken with {parameters}")
    return metrics["store"] | metrics["cycles"]


def _pair(parameters: Parameters, files: Files) -> list[dict[str, float]]:
    return [_figures(parameters | {"method": method}, files) for method in ("ramp", "adaptive")]


def _row(name: str, parameters: Parameters) -> str:
    files = Files()
    ramp, ours = _pair(parameters, files)
    digits = 1 if ramp["capacity"] >= 1 else 3
    same_store = {"method": "adaptive", "metrics.cycles.capacity": f"{ramp['capacity']} Wh"}
    aged = _figures(parameters | same_store, files)["ageing"], ours["ageing"]
    cells = [
        f"{ramp[key]:.{digits}f}, {ours[key]:.{digits}f} | {ours[key] / ramp[key]:.2f}"
        for key in ("capacity", "throughput")
    ]
    ageing = ", ".join(f"{value / ramp['ageing']:.2f}" for value in aged)
    return f"| {name} | {' | '.join(cells)} | {ageing} |"


def _irradiance(file: Path, column: str | int) -> Parameters:
    """An irradiance taken as the power of a plant that gives 1 kW at 1000 W/m2."""
    return {"data": file, "column": column, "rated": "1 kW", "floor": "0 W"}


def _cases(folder: Path) -> Iterator[tuple[str, Parameters]]:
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
    for limit in (2, 5, 20, 30):
        broken = {"data": days["broken_cloud"], "limit": f"{limit} %/min"}
        yield f"Broken cloud at {limit} %/min", broken
    for rated in ("600 W", "1500 W"):
        yield f"Broken cloud, rated {rated}", {"data": days["broken_cloud"], "rated": rated}
    yield "Shipped synthetic day", {}


def _spread(name: str, pairs: list[list[dict[str, float]]]) -> str:
    ratios = np.array([ours["capacity"] / ramp["capacity"] for ramp, ours in pairs])
    cells = " | ".join(f"{ratio:.2f}" for ratio in np.percentile(ratios, [0, 50, 90, 100]))
    return f"| {name} | {len(ratios)} | {cells} | {np.mean(ratios <= 0.7):.0%} |"


def _synthetic_days(scratch: Path) -> Iterator[list[dict[str, float]]]:
    for seed in range(101, 121):
        write_samples(scratch, seed)
        yield _pair({"data": scratch / "cloudy_day.csv"}, Files())


def _single_days(file: Path, scratch: Path) -> Iterator[list[dict[str, float]]]:
    """Every third day, each with a controller that starts from nothing."""
    year = load(_DIAGRAM, _irradiance(file, "GHI")).data[0].values
    for day in year.reshape(-1, 1440)[1::3]:
        np.savetxt(scratch / "day.csv", day)
        yield _pair(_irradiance(scratch / "day.csv", 1) | {"pv.step": "1 min"}, Files())


def _report(folder: Path, scratch: Path) -> None:
    print(_HEADER, "|---" * 6 + "|", sep="\n")
    for name, parameters in _cases(folder):
        print(_row(name, parameters), flush=True)
    print("\n| Days | Number | Least | Median | 90th percentile | Most | At most 0.70 |")
    print("|---" * 7 + "|")
    print(_spread("Synthetic, seeds 101 to 120", list(_synthetic_days(scratch))))
    days = list(_single_days(folder / "dtu_2016.csv.gz", scratch))
    for least, most in ((30, 1000), (10, 30), (1, 10)):
        chosen = [pair for pair in days if least <= pair[0]["capacity"] < most]
        needs = f"over {least}" if most == 1000 else f"{least} to {most}"
        print(_spread(f"Lyngby, where `ramp` needs {needs} Wh", chosen))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.adaptive", description=__doc__)
    default = ROOT.parent / "shared" / "data"
    parser.add_argument("folder", nargs="?", type=Path, default=default, help="of measured data")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            _report(parser.parse_args().folder, Path(scratch))
        except InputError as error:
            parser.error(str(error))


if __name__ == "__main__":
    main()

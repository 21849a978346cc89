"""Time per step beside the hand-written C loops: the best of five turns each, alternating."""

import re
import tempfile
from pathlib import Path

import numpy as np

import solvers
from benchmarks.measuring import ROOT, agree, shared, timed

_TURNS = 5
_LOOP_STOP = 1000.005
_PLANT_ROWS = slice(21_900, 22_701)
"""Of the broken-cloud day: 800 s around its steepest ramp."""


def compiled(name: str, folder: Path, *flags: str) -> Path:
    timed("gcc", "-O2", *flags, shared(f"baselines/{name}.c"), "-o", folder / name, "-lm")
    return folder / name


def current_loop(folder: Path) -> tuple[float, float]:
    """Nanoseconds per step: ours and C's."""
    program, ours, theirs = compiled("current_loop", folder), [], []
    for _ in range(_TURNS):
        result = solvers.simulate(shared("baselines/current_loop.yaml"), stop=_LOOP_STOP)
        printed = dict(pair.split("=") for pair in timed(program, _LOOP_STOP).output.split())
        agree("the current", result["i"][-1], float(printed["i"]), 1e-9)
        ours.append(result.seconds["run"])
        theirs.append(float(printed["sim_s"]))
    return min(ours) / result.steps * 1e9, min(theirs) / result.steps * 1e9


def plant(folder: Path) -> tuple[float, float]:
    """Nanoseconds per step: ours and C's."""
    day = np.loadtxt(shared("data/varennes_broken_cloud.csv"), delimiter=",", skiprows=1, usecols=2)
    np.savetxt(folder / "sun.txt", day[_PLANT_ROWS])
    settings = {"data": folder / "sun.txt", "column": 1, "sun.step": 1}
    program, ours, theirs = compiled("plant", folder, "-march=native"), [], []
    for _ in range(_TURNS):
        result = solvers.simulate(ROOT / "diagrams" / "aalborg.yaml", settings)
        summary, nanoseconds = timed(program, folder / "sun.txt").output.splitlines()
        energy, _, ramp, *_, charge = map(float, re.findall(r"\d+\.\d+", summary))
        agree("the PV energy", result["p_pv"][1:].sum() / 3600, energy, 0.005 * energy)
        agree("the largest ramp", result.metrics["ramp"]["largest"], ramp, 0.5)
        agree("the last charge", result["soc"][-1], charge, 0.01)
        ours.append(result.seconds["run"] / result.steps * 1e9)
        theirs.append(float(nanoseconds))
    return min(ours), min(theirs)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, measure in (("Current loop", current_loop), ("Aalborg plant", plant)):
            ours, theirs = measure(Path(folder))
            print(f"{name}: {ours:.1f} ns per step, C {theirs:.1f} ns, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()

"""Switched circuits beside ngspice and a hand-written C loop, and the switched plant's speed."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import solvers
from benchmarks.measuring import ROOT, agree, shared, sunblock, timed

_ACCURACY = 1e-3
_TURNS = 3
_STOP = 20.0
_BOOST, _PLANT = (ROOT / "diagrams" / f"{name}.yaml" for name in ("boost", "aalborg_switched"))
_BOOST_PROBES = ("v", "i", "i_highest", "i_lowest")

Waves = dict[str, NDArray[np.float64]]
Figures = dict[str, float]


def our_boost(load: str) -> tuple[solvers.Result, Figures]:
    """Like ngspice, it steps by up to one switching period and records only the end."""
    late = {f"probes.{name}.from": _STOP - 0.002 for name in _BOOST_PROBES}
    settings = {**late, "load": load, "simulation.step": "50 us"}
    result = solvers.simulate(_BOOST, settings, stop=_STOP)
    voltage, current, peak, lowest = (result[name][-1] for name in _BOOST_PROBES)
    return result, {"voltage": voltage, "current": current, "peak": peak, "ripple": peak - lowest}


def their_boost(waves: Waves) -> Figures:
    current = _last(waves, "i(l1)", 1e-3)
    return {
        "voltage": _last(waves, "v(out)", 1e-3).mean(),
        "current": current.mean(),
        "peak": waves["i(l1)"].max(),
        "ripple": np.ptp(waves["i(l1)"]),
    }


def our_inverter() -> tuple[solvers.Result, Figures]:
    """The step is set by the rows that the harmonics up to 25 kHz need."""
    settings = {
        "simulation.step": "10 us",
        "probes.i_bridge.from": _STOP - 0.04,
        "probes.i_bridge.keep": "mean",
    }
    result = solvers.simulate(ROOT / "benchmarks" / "inverter.yaml", settings, stop=_STOP)
    return result, {name: result.metrics["bridge"][name] for name in ("amplitude", "thd")}


def their_inverter(waves: Waves) -> Figures:
    current = _last(waves, "i(la)", 0.02)
    amplitudes = 2 * np.abs(np.fft.rfft(current)) / len(current)
    distortion = float(np.linalg.norm(amplitudes[2:501]))
    return {"amplitude": amplitudes[1], "thd": 100 * distortion / amplitudes[1]}


@dataclass(frozen=True)
class _Case:
    netlist: str
    ours: Callable[[], tuple[solvers.Result, Figures]]
    theirs: Callable[[Waves], Figures]
    exact: Figures
    """In periodic steady state, by matrix exponential or Fourier series."""


_CASES = {
    "Boost": _Case(
        "fast_ccm",
        lambda: our_boost("200 ohm"),
        their_boost,
        {"voltage": 646.6652, "current": 7.76682, "peak": 9.73066, "ripple": 3.92864},
    ),
    "Discontinuous boost": _Case(
        "fast_dcm",
        lambda: our_boost("5 kohm"),
        their_boost,
        {"voltage": 1387.173, "current": 1.426757, "peak": 3.937102},
    ),
    "Inverter": _Case(
        "fast_inverter", our_inverter, their_inverter, {"amplitude": 14.560475, "thd": 2.48826}
    ),
}


def _last(waves: Waves, name: str, span: float) -> NDArray[np.float64]:
    """Evenly spaced values over the end of the run."""
    times = waves["time"][-1] - span + np.arange(200_000) * (span / 200_000)
    return np.interp(times, waves["time"], waves[name])


def ngspice(netlist: str, folder: Path) -> tuple[float, Waves]:
    """Its processor time for each simulated second, and what it saved."""
    raw, before = folder / "waves.raw", os.times()
    timed("ngspice", "-b", "-r", raw, shared(f"baselines/circuits/{netlist}.cir"))
    seconds = os.times().children_user - before.children_user
    heading, _, numbers = raw.read_bytes().partition(b"Binary:\n")
    names = re.findall(r"^\t\d+\t(\S+)", heading.decode(), re.MULTILINE)
    waves = dict(zip(names, np.frombuffer(numbers).reshape(-1, len(names)).T, strict=True))
    return seconds / waves["time"][-1], waves


def _error(whose: str, figures: Figures, exact: Figures) -> float:
    for name, value in exact.items():
        agree(f"{whose} {name}", figures[name], value, _ACCURACY * value)
    return max(abs(figures[name] / value - 1) for name, value in exact.items())


def against_ngspice(folder: Path) -> None:
    if not shutil.which("ngspice"):
        print("Against ngspice: skipped, since no program 'ngspice' is on the path")
        return
    for name, case in _CASES.items():
        ours, theirs = [], []
        for _ in range(_TURNS):
            result, figures = case.ours()
            seconds, waves = ngspice(case.netlist, folder)
            ours.append(result.seconds["run"] / _STOP)
            theirs.append(seconds)
        our_error = _error(f"{name}: our", figures, case.exact)
        their_error = _error(f"{name}: ngspice's", case.theirs(waves), case.exact)
        print(
            f"{name}: {min(ours) * 1e3:.2f} ms for each second (error {our_error:.0e}), ngspice "
            f"{min(theirs):.2f} s (error {their_error:.0e}), {min(theirs) / min(ours):,.0f} times "
            "as fast",
            flush=True,
        )


def against_c(folder: Path) -> None:
    """Neither side gathers anything within a step. Their states must agree at the end."""
    program, ours, theirs = folder / "boost", [], []
    source = shared("baselines/circuits/boost.c")
    timed("gcc", "-O2", "-march=native", source, "-o", program, "-lm")
    settings = {f"probes.{name}.keep": "sample" for name in _BOOST_PROBES}
    for _ in range(_TURNS):
        result, printed = (
            solvers.simulate(_BOOST, settings, stop=_STOP),
            timed(program, 200, 5, 200),
        )
        for name, value in re.findall(r"\b([iv])0=(\S+)", printed.output):
            agree(f"the boost's {name}", result[name][-1], float(value), 1e-6)
        ours.append(result.seconds["run"] / result.steps * 1e9)
        theirs.append(float(printed.output.split()[2]))
    print(
        f"Boost at a 10 us step: {min(ours):.1f} ns per step, C {min(theirs):.1f} ns, "
        f"ratio {min(ours) / min(theirs):.1f}",
        flush=True,
    )


def plant(folder: Path) -> None:
    """Half a minute in which a cloud comes, so the boost conducts in both ways."""
    for dead_time in ("0 s", "1 us"):
        settings = ("--set", "sun.from=755 s", "--set", f"dead_time={dead_time}")
        process = sunblock(_PLANT, *settings, "--stop", 30, "--no-plots", "--out", folder / "plant")
        stepping = json.loads((folder / "plant" / "summary.json").read_text())["seconds"]["run"]
        print(
            f"Switched plant, dead time {dead_time}: {30 / stepping:.1f} times as fast as real "
            f"time; the rest of the process takes {process.seconds - stepping:.2f} s",
            flush=True,
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for measure in (against_ngspice, against_c, plant):
            measure(Path(folder))


if __name__ == "__main__":
    main()

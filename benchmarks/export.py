"""Stepping from Python, and exported C at -O2 against the engine, in turns."""

import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

import solvers
from benchmarks.measuring import ROOT, agree
from graph import load
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import trace
from solvers.export.compilers import STRICT, compile_c, compiler_for
from solvers.export.exported import Exported

_TURNS = 5
_CALLS = 200_000

_LAG = {
    "inputs": {"u": "W"},
    "outputs": {"y": "lag"},
    "simulation": {"step": "10 ms"},
    "blocks": {"lag": {"type": "LowPass", "time_constant": "2 s"}},
    "connections": ["u -> lag"],
}
_PLANT = {
    "extends": ROOT / "diagrams" / "aalborg.yaml",
    "inputs": {"u": "W"},
    "outputs": {"y": "grid.p"},
    "connections": ["u -> charger.power"],
}
_EXPORTED = {
    "aalborg": ("soc", 2_000_000),
    "single_phase": ("v_dc", 3_000_000),
    "farm": ("soc", 45_000),
    "aalborg_switched": ("soc", 20_000),
}
"""For each diagram, a probe to compare and the steps to take."""

_MAIN = """
#include "${name}.h"
#include <stdio.h>
#include <time.h>

static ${name}_state state;

int main(void)
{
    ${name}_outputs outputs;
    clock_t started;
    if (${name}_init(&state, NULL)) return 1;
    started = clock();
    for (long step = 0; step <= ${steps}; step++) {
        if (${name}_step(&state, NULL, &outputs)) return 1;
    }
    printf("%g %.17g\\n", (double)(clock() - started) / CLOCKS_PER_SEC, outputs.${probe});
    return 0;
}
"""


def stepping(source: Any) -> float:
    """Seconds for one set, advance and read, with the probes recorded."""
    with solvers.start(source) as run:
        seconds = []
        for _ in range(_TURNS):
            started = time.thread_time()
            for _ in range(_CALLS):
                run["u"] = 100.0
                run.advance(run.step)
                last = run["y"]
            seconds.append((time.thread_time() - started) / _CALLS)
        whole = solvers.simulate(source, inputs={"u": 100}, stop=run.time)
    agree("the last output", last, whole["y"][-1], 0.0)
    return min(seconds)


def exported_and_engine(name: str, probe: str, steps: int) -> tuple[float, float]:
    """Seconds for a step. The C gives all probes' signals at every step."""
    file = ROOT / "diagrams" / f"{name}.yaml"
    exported, seconds = Exported(file), np.zeros((_TURNS, 2))
    last = {"signal": exported.probes[probe].signal, "from": steps * exported.diagram.step}
    source = {"extends": file, "probes": {"last": last}, "simulation": {"stop": last["from"]}}
    with tempfile.TemporaryDirectory() as scratch:
        exported.write(folder := Path(scratch))
        (folder / "main.c").write_text(
            Template(_MAIN).substitute(name=name, steps=steps, probe=probe)
        )
        line = [*STRICT, "-O2", "main.c", f"{name}.c", "-o", "main.exe", "-lm"]
        compile_c(compiler_for("this benchmark"), line, folder)
        for turn in range(_TURNS):
            seconds[turn, 0], theirs = map(
                float, subprocess.check_output(folder / "main.exe").split()
            )
            with closing(Simulation(trace(load(source)))) as simulation:
                simulation.compile(optimise=True)
                started = time.thread_time()
                simulation.advance(steps + 1)
                seconds[turn, 1] = time.thread_time() - started
            ours = simulation.step.rows["last"][-1]
            agree(f"{name}'s {probe}", ours, theirs, 1e-9 * abs(ours))
    in_c, in_engine = seconds.min(axis=0) / steps
    return in_c, in_engine


def main() -> None:
    for name, source in (("a lag", _LAG), ("the Aalborg plant", _PLANT)):
        print(f"set, advance and read, {name}: {stepping(source) * 1e6:.2f} us")
    for name, (probe, steps) in _EXPORTED.items():
        in_c, in_engine = exported_and_engine(name, probe, steps)
        print(
            f"{name}: {in_c * 1e9:.1f} ns per step in C, {in_engine * 1e9:.1f} ns in the engine, "
            f"ratio {in_c / in_engine:.2f}"
        )


if __name__ == "__main__":
    main()

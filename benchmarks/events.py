"""What `events: located` costs where events are rare: one diagram with and without, in turns."""

import time

import numpy as np

from benchmarks.measuring import ROOT, agree
from graph import load
from graph.loading import Source
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import trace

_TURNS = 24
_STEPS_A_TURN = 200_000

_LIMITED_OSCILLATOR = {
    "simulation": {"step": 1e-4, "record": 1},
    "blocks": {
        "push": {"type": "Sine", "amplitude": 1, "frequency": 0.1},
        "force": {"type": "Expression", "expression": "min(u - x - 0.2 * v, 0.3)"},
        "v": {"type": "Integrator"},
        "x": {"type": "Integrator", "lower": -1},
    },
    "connections": ["push -> force.u", "force -> v -> x -> force.x", "v -> force.v"],
    "probes": ["x"],
}
_DIAGRAMS: dict[str, tuple[Source, str | None]] = {
    "aalborg.yaml": (ROOT / "diagrams" / "aalborg.yaml", "p_grid"),
    "tracker.yaml": (ROOT / "diagrams" / "tracker.yaml", None),
    "an oscillator with two limits": (_LIMITED_OSCILLATOR, "x"),
}


def main() -> None:
    for name, (source, probe) in _DIAGRAMS.items():
        settings = {"simulation.stop": _TURNS * _STEPS_A_TURN * 1e-4, "simulation.record": 1}
        runs = [
            Simulation(trace(load(source, settings | {"simulation.events": events})))
            for events in ("located", "on_grid")
        ]
        seconds = np.zeros((_TURNS, 2))
        for turn in range(_TURNS):
            for index in (turn % 2, 1 - turn % 2):
                kernel, memory = runs[index].compile(), runs[index].memory
                started = time.thread_time()
                end = kernel.run(memory, turn * _STEPS_A_TURN, (turn + 1) * _STEPS_A_TURN)
                seconds[turn, index] = time.thread_time() - started
                agree("the step reached", end, (turn + 1) * _STEPS_A_TURN, 0)
        ours, theirs = (run.step.rows[probe or next(iter(run.step.rows))][:-1] for run in runs)
        agree(name, float(np.abs(ours - theirs).max() / np.abs(theirs).max()), 0.0, 1e-3)
        located, plain = np.median(seconds, axis=0) / _STEPS_A_TURN * 1e9
        print(
            f"{name}: {located:.1f} ns per step, {plain:.1f} ns on the grid, "
            f"ratio {np.median(seconds[:, 0] / seconds[:, 1]):.2f}"
        )


if __name__ == "__main__":
    main()

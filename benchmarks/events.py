"""What `events: located` costs where events are rare: one diagram with and without, in turns."""

import numpy as np

from benchmarks.measuring import ROOT, agree
from benchmarks.turns import in_turns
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
        located, plain, ratio = in_turns(runs, _TURNS, _STEPS_A_TURN)
        ours, theirs = (run.step.rows[probe or next(iter(run.step.rows))][:-1] for run in runs)
        agree(name, float(np.abs(ours - theirs).max() / np.abs(theirs).max()), 0.0, 1e-3)
        print(f"{name}: {located:.1f} ns per step, {plain:.1f} ns on the grid, ratio {ratio:.2f}")


if __name__ == "__main__":
    main()

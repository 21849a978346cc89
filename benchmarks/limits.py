"""What watching its limits costs the plant: the same trace, with them and without, in turns."""

import numpy as np

from benchmarks.measuring import ROOT, agree
from benchmarks.turns import in_turns
from graph import load
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import trace

_TURNS = 72
_STEPS_A_TURN = 500_000


def main() -> None:
    diagram = load(ROOT / "diagrams" / "aalborg.yaml")
    watched, unwatched = trace(diagram), trace(diagram)
    unwatched.equations.limits.clear()
    runs = [Simulation(watched), Simulation(unwatched)]
    with_them, without, ratio = in_turns(runs, _TURNS, _STEPS_A_TURN)
    ours, theirs = (run.step.rows["p_grid"][:-1] for run in runs)
    agree("the grid's power", float(np.abs(ours - theirs).max()), 0.0, 0.0)
    print(
        f"{len(runs[0].step.tallies)} limits: {with_them:.1f} ns per step, {without:.1f} ns "
        f"without, ratio {ratio:.3f}"
    )


if __name__ == "__main__":
    main()

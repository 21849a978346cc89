"""1, 100 and 1,000 strings under a cloud: the time to the first step, and that of each step."""

import gc
import time
from contextlib import closing

from benchmarks.measuring import ROOT, agree, sunblock
from graph import load
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import trace

_DIAGRAM = ROOT / "diagrams" / "strings.yaml"
_ROUNDS = 5
"""Each is as long as the diagram's own run. The quickest counts."""


def measured(strings: int, *, optimise: bool) -> tuple[float, float]:
    """Processor seconds until the first step, and for each step."""
    began = time.process_time()
    diagram = load(_DIAGRAM, {"strings": strings, "simulation.stop": 90 * _ROUNDS})
    with closing(Simulation(trace(diagram))) as simulation:
        simulation.compile(optimise)
        start, steps, rounds = time.process_time() - began, diagram.steps // _ROUNDS, []
        for rows in simulation.step.rows.values():
            rows.fill(0)  # a run fetches this memory on a second thread
        for number in range(1, _ROUNDS + 1):
            began = time.process_time()
            simulation.advance(number * steps)
            rounds.append((time.process_time() - began) / steps)
        agree("the first power", simulation.step.rows["total"][0] / strings, 2399.4, 1)
    return start, min(rounds)


def main() -> None:
    gc.set_threshold(200_000)  # as the command does
    whole = sunblock("check", _DIAGRAM, repeats=3).seconds
    print(f"100 strings, the whole process up to the first step: {whole:.2f} s")
    measured(1, optimise=True)  # the imports
    for optimise in (False, True):
        print("optimised, as from 100,000 steps" if optimise else "as a short run is compiled")
        for strings in (1, 100, 1000):
            start, step = measured(strings, optimise=optimise)
            print(
                f"{strings:6,} strings: {start:6.2f} s to start, "
                f"{1e9 * step / strings:5.0f} ns for each string and step",
                flush=True,
            )


if __name__ == "__main__":
    main()

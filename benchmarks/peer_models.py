"""A netlist of core blocks in other simulators. This runs in their environment, without ours.

Usage: peer_models.py PEER NETLIST.json STOP...; prints each last value and the seconds taken.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

Netlist = dict[str, Any]
"""`step`, `probe`, `blocks` (name: type and keys) and `wires` (source, target, input's number)."""

Simulate = Callable[[float], float]


def _made(netlist: Netlist, makers: dict[str, Callable[..., Any]]) -> dict[str, Any]:
    return {name: makers[kind](name, **keys) for name, (kind, keys) in netlist["blocks"].items()}


def jaxonomy(netlist: Netlist) -> Simulate:
    import jaxonomy as jx
    from jaxonomy import library

    builder, step = jx.DiagramBuilder(), netlist["step"]
    blocks = _made(
        netlist,
        {
            "Sine": lambda name, amplitude, frequency: library.Sine(
                amplitude, math.tau * frequency, name=name
            ),
            "Sum": lambda name, signs: library.Adder(len(signs), operators=signs, name=name),
            "Gain": lambda name, gain: library.Gain(gain, name=name),
            "Integrator": lambda name: library.Integrator(0.0, name=name),
            "Saturation": lambda name, lower, upper: library.Saturate(
                upper_limit=upper, lower_limit=lower, name=name
            ),
        },
    )
    for block in blocks.values():
        builder.add(block)
    for source, target, number in netlist["wires"]:
        builder.connect(blocks[source].output_ports[0], blocks[target].input_ports[number])
    diagram = builder.build()
    options = jx.SimulatorOptions(ode_solver_method="rk4", max_minor_step_size=step)

    def simulate(stop: float) -> float:
        results = jx.simulate(diagram, diagram.create_context(), (0.0, stop), options=options)
        return float(results.context[blocks[netlist["probe"]].system_id].continuous_state)

    return simulate


def pysimblocks(netlist: Netlist) -> Simulate:
    from pySimBlocks import Model, SimulationConfig, Simulator
    from pySimBlocks.blocks import operators, sources

    makers: dict[str, Callable[..., Any]] = {
        "Sine": sources.Sinusoidal,
        "Sum": operators.Sum,
        "Gain": operators.Gain,
        "Integrator": lambda name: operators.DiscreteIntegrator(name, initial_state=0.0),
        "Saturation": lambda name, lower, upper: operators.Saturation(name, lower, upper),
    }

    def simulate(stop: float) -> float:
        model, signal = Model("loop"), f"{netlist['probe']}.outputs.out"
        for block in _made(netlist, makers).values():
            model.add_block(block)
        for source, target, number in netlist["wires"]:
            is_sum = netlist["blocks"][target][0] == "Sum"
            model.connect(source, "out", target, f"in{number + 1}" if is_sum else "in")
        logs = Simulator(model, SimulationConfig(dt=netlist["step"], T=stop)).run(logging=[signal])
        return float(logs[signal][-1].item())

    return simulate


def pathsim(netlist: Netlist) -> Simulate:
    from pathsim import Connection, Simulation
    from pathsim import blocks as library
    from pathsim.solvers import RK4

    makers: dict[str, Callable[..., Any]] = {
        "Sine": lambda _, amplitude, frequency: library.SinusoidalSource(frequency, amplitude),
        "Sum": lambda _, signs: library.Adder(signs),
        "Gain": lambda _, gain: library.Amplifier(gain),
        "Integrator": lambda _: library.Integrator(0.0),
        "Saturation": lambda _, lower, upper: library.Clip(lower, upper),
    }

    def simulate(stop: float) -> float:
        blocks, step = _made(netlist, makers), netlist["step"]
        wires = [Connection(blocks[a], blocks[b][number]) for a, b, number in netlist["wires"]]
        Simulation(list(blocks.values()), wires, dt=step, Solver=RK4, log=False).run(
            stop - step / 2
        )
        return float(blocks[netlist["probe"]].outputs[0])

    return simulate


def bdsim(netlist: Netlist) -> Simulate:
    from bdsim import BDSim

    runner = BDSim(
        banner=False, toolboxes=False, sysargs=False, graphics=False, progress=False, quiet=True
    )

    def simulate(stop: float) -> float:
        bd = runner.blockdiagram()
        blocks = _made(
            netlist,
            {
                "Sine": lambda _, amplitude, frequency: bd.WAVEFORM(
                    "sine", frequency, amplitude=amplitude
                ),
                "Sum": lambda _, signs: bd.SUM(signs),
                "Gain": lambda _, gain: bd.GAIN(gain),
                "Integrator": lambda _: bd.INTEGRATOR(0.0),
                "Saturation": lambda _, lower, upper: bd.CLIP(lower, upper),
            },
        )
        for source, target, number in netlist["wires"]:
            bd.connect(blocks[source], blocks[target][number])
        bd.compile(verbose=False)
        results = runner.run(bd, T=stop, max_step=netlist["step"], watch=[blocks[netlist["probe"]]])
        return float(results.y[-1].item())

    return simulate


def main() -> None:
    name, netlist, *stops = sys.argv[1:]
    peers = {peer.__name__: peer for peer in (jaxonomy, pysimblocks, pathsim, bdsim)}
    simulate, results = peers[name](json.loads(Path(netlist).read_text())), []
    for stop in stops:
        started = time.perf_counter()
        results.append((simulate(float(stop)), time.perf_counter() - started))
    print(json.dumps(results))


if __name__ == "__main__":
    main()

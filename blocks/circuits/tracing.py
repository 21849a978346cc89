"""A circuit's states and outputs as signals, with weights that the present topology supplies."""

import casadi

from blocks.circuits.netlist import Netlist
from blocks.circuits.topologies import Topologies
from blocks.equations import Equations, Network, State
from models.maths import Signal


def trace_network(
    equations: Equations,
    block: str,
    netlist: Netlist,
    gates: list[Signal],
    sources: list[Signal],
    starts: list[Signal | None],
) -> list[Signal]:
    """Gives the voltages, then the currents. `starts` replace the states' initial values."""
    netlist = netlist.copy()
    for source in netlist.sources:
        source.resistance += equations.inner_resistances.get(f"{block}.{source.input}", 0.0)
    topologies = Topologies(netlist, equations.step)

    def new_state(name: str, initial: Signal) -> State:
        equations.states.append(
            State(f"{block}.{name}", casadi.SX.sym(name), casadi.SX(initial), 1)
        )
        return equations.states[-1]

    topology = new_state("topology", topologies.starts[0])
    states = [
        new_state(f"{branch.name}.{'i' if branch.kind == 'inductor' else 'v'}", branch.initial or 0)
        for branch in topologies.states
    ]
    for state, start in zip(states, starts, strict=True):
        state.initial = state.initial if start is None else casadi.SX(start)
    gates, sources = list(map(casadi.SX, gates)), list(map(casadi.SX, sources))
    slopes = [
        equations.primitive("slope", signal)
        for source, signal in zip(topologies.sources, sources, strict=True)
        if source in topologies.sloped
    ]
    equations.networks.append(Network(block, topologies, topology, states, gates, sources, slopes))
    z, place = [*(state.symbol for state in states), *sources, *slopes, 1.0], topologies.outputs

    def switched(row: int) -> Signal:
        offsets = range(place.offset + row, place.offset + len(z) * place.stride, place.stride)
        return sum(
            equations.primitive("entry", topology.symbol, offset, table=topologies.table) * value
            for offset, value in zip(offsets, z, strict=True)
        )

    outputs = {number: switched(row) for row, number in enumerate(topologies.switched)}
    for row, state in enumerate(states, start=len(outputs)):
        state.derivative = switched(row)  # for linear models; a run has the exponentials
    for number, weights in topologies.unswitched.items():
        outputs[number] = sum(w * value for w, value in zip(weights.tolist(), z, strict=True) if w)
    return [outputs[number] for number in sorted(outputs)]

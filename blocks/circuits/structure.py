"""What holds in every topology of a circuit, found from a copy with values that cancel nowhere."""

import numpy as np

from blocks.circuits.analysis import Analysis, Matrix, Response
from blocks.circuits.netlist import Branch, Netlist

_NOTHING = 1e-11


def outputs_of(netlist: Netlist, response: Response) -> Matrix:
    """A row for each of the voltages, then for each of the currents."""
    index = {branch: number for number, branch in enumerate(netlist.branches)}
    return np.array(
        [
            sum(weight * rows[index[branch]] for branch, weight in terms.items())
            for outputs, rows in (
                (netlist.voltages, response.voltages),
                (netlist.currents, response.currents),
            )
            for terms in outputs.values()
        ]
    )


def sources_that_need_slopes(netlist: Netlist) -> list[Branch]:
    """Those that can force a capacitor's voltage or an inductor's current to follow them."""
    sources, states = netlist.sources, len(netlist.states)
    if not sources or not states:
        return []
    generic = _generic(netlist)
    analysis, found = Analysis(generic), np.zeros(len(sources), dtype=bool)
    blocked = analysis.topology(()).jump[:, states : states + len(sources)]
    is_current = np.array([source.kind == "current" for source in sources])
    found |= (np.abs(blocked) > _NOTHING).any(axis=0) & is_current
    # A short across a source would hide its loops, so each valve stands as a capacitor.
    ideal = [valve for valve in generic.valves if not valve.resistance]
    for number, valve in enumerate(ideal):
        valve.kind, valve.value = "capacitor", 1 + np.sqrt(number + 2) % 1
    real = [state not in ideal for state in generic.states]
    jump = Analysis(generic).topology(()).jump[real, len(real) : len(real) + len(sources)]
    found |= (np.abs(jump) > _NOTHING).any(axis=0) & ~is_current
    return [source for source, is_found in zip(sources, found, strict=True) if is_found]


def unswitched_outputs(netlist: Netlist) -> dict[int, Matrix]:
    """The rows of those outputs that no valve acts on, with exact zeros."""
    rows = []
    for copy in (_generic(netlist), netlist.copy()):
        for number, valve in enumerate(copy.valves):
            valve.resistance = 1 + np.sqrt(number + 0.3) % 1
        rows.append(outputs_of(copy, Analysis(copy).topology(copy.valves).steady))
    matters = np.abs(rows[0]) > _NOTHING
    is_valve = [branch.kind == "valve" for branch in netlist.branches]
    is_switched = matters[:, -len(is_valve) :][:, is_valve].any(axis=1)
    return {int(row): rows[1][row] * matters[row] for row in np.flatnonzero(~is_switched)}


def _generic(netlist: Netlist) -> Netlist:
    copy, random = netlist.copy(), np.random.default_rng(0)
    for branch in copy.branches:
        branch.value = random.uniform(1, 2)
        branch.resistance = random.uniform(1, 2) * bool(branch.resistance)
    copy.mutuals = {pair: random.uniform(0.1, 0.9) / len(copy.mutuals) for pair in copy.mutuals}
    return copy

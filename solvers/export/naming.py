"""Giving slots, signals and tables the diagram's names."""

from collections.abc import Iterable

from solvers.engine.c.listing import Listing, owners
from solvers.engine.events.search import Search
from solvers.engine.operations.nodes import Buffer, Node, Nodes, walk
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.step import StepProgram


def name_traced(listing: Listing, stages: Stages, step: StepProgram) -> None:
    """What the blocks have stated."""
    system, names = stages.system, listing.names
    names |= {slot: state.name for state, slot in stages.slots.items()}
    signals = stages.translator(list(system.signals.values()))
    for number, stage in enumerate(dict.fromkeys([stages.instant, *step.whole.all])):
        for port, node in zip(system.signals, map(stage, signals), strict=True):
            if node.op != "constant":
                name = names.setdefault(node, f"{port}_stage{number}" if number else port)
                if unit := system.diagram.units.get(port):
                    listing.units.setdefault(name, unit)
    names |= {slot: f"{state.name}_rounding" for state, slot in stages.dropped.items()}
    names |= {slot: f"{tear.port}_guess" for tear, slot in stages.guess_slots.items()}
    names |= {slot: f"{block}.has_ended" for block, slot in step.stops.items()}
    names |= {p.phase: "phase" for p in listing.programs if p.phase}
    if step.splitting:
        _name_by_attributes(step.splitting, "event", names)
        for circuit in step.splitting.circuits:
            for holder in (circuit, circuit.motion):
                _name_by_attributes(holder, circuit.block, names)

    tables, table = listing.table_names, listing.nodes.table
    tables |= {table(line.ring): f"{line.name}.line" for line in system.equations.delay_lines}
    tables |= {table(n.topologies.table): f"{n.block}.table" for n in system.equations.networks}
    order = listing.order()
    blocks = owners(order, names)
    for node in order:
        for inner in walk(node.data.residuals) if node.op == "newton" else [node]:
            if isinstance(inner.data, Buffer):
                tables.setdefault(inner.data, f"{blocks.get(node, 'constant')}.table")


def _name_by_attributes(holder: object, block: str, names: dict[Node, str]) -> None:
    """The slots of events go by what the engine calls them."""
    for attribute, held in vars(holder).items():
        if isinstance(held, Search):
            _name_by_attributes(held, "search", names)
        items = list(held.values()) if isinstance(held, dict) else held
        for item in items if isinstance(items, list) else [items]:
            if isinstance(item, Node) and item.op == "slot":
                names.setdefault(item, f"{block}.{attribute}")


def name_added(listing: Listing) -> None:
    """The slots that the engine has added for its own ends."""
    blocks = owners(listing.order(), listing.names)
    for slot, value in listing.step.updates.items():
        if block := blocks.get(value) or blocks.get(slot):
            listing.names.setdefault(slot, f"{block}.kept")
    for program in listing.programs:
        for slot in program.updates:
            listing.names.setdefault(slot, "kept" if program is listing.step else "event.kept")


class NamingNodes(Nodes):
    """The same nodes. While a program is rewritten, each name passes to what replaces its node."""

    def __init__(self, nodes: Nodes, names: dict[Node, str]) -> None:
        vars(self).update(vars(nodes))
        self._names = names

    def rebuilt(self, node: Node, args: Iterable[Node]) -> Node:
        args = tuple(args)
        for old, new in zip(node.args, args, strict=True):
            if old in self._names and new.args:
                self._names.setdefault(new, self._names[old])
        return super().rebuilt(node, args)

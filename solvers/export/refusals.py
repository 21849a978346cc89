"""What does not fit into C that allocates nothing."""

from blocks import InputError
from graph import Diagram
from solvers.engine.c.listing import Listing, owners
from solvers.engine.tracing import System

_LONGEST_TABLE = 2_000_000
_LONGEST_IN_FLOAT = 2**24
"""A float counts no further."""

_MOST_UNKNOWNS = 150
"""Newton's method keeps their square on the stack."""


def _refusal(diagram: Diagram, name: str, cause: str, remedy: str) -> InputError:
    block = name if name in diagram.blocks else diagram.owner(name)
    place = diagram.blocks.get(block, diagram.top).location
    return InputError(f"'{block or diagram.name}' cannot be exported: {cause}", remedy, place)


def make_all_topologies(system: System) -> None:
    """The engine makes each when it first meets it, which exported code cannot."""
    for network in system.equations.networks:
        try:
            network.topologies.add_all()
        except InputError as error:
            raise _refusal(system.diagram, network.block, error.cause, error.remedy) from None


def refuse_unfit(listing: Listing, system: System, single: bool) -> None:
    """Raise `InputError` with the block's name."""
    diagram, order = system.diagram, listing.order()
    if single and listing.step.phases:
        raise _refusal(
            diagram,
            next((network.block for network in system.equations.networks), ""),
            "a float has too few digits to locate events within a step",
            "Leave out --float.",
        )
    rings = {node.data for node in order if node.op == "recall"}
    for table, name in listing.table_names.items():
        size = listing.size_of(table)
        if table not in rings and size > _LONGEST_TABLE:
            raise _refusal(
                diagram,
                name,
                f"it needs a table of {size:,} numbers, and the limit is {_LONGEST_TABLE:,}",
                "Split it into several circuits, joined by sources at a capacitor."
                if table in listing.circuit_tables
                else "Make its signal an input of the diagram, or play a part of its data.",
            )
        if single and size > _LONGEST_IN_FLOAT:
            raise _refusal(
                diagram,
                name,
                f"a float cannot count the {size:,} samples of its delay line",
                "Give it a longer period, or leave out --float.",
            )
    for node in order:
        if node.op == "newton" and (size := len(node.data.residuals)) > _MOST_UNKNOWNS:
            raise _refusal(
                diagram,
                owners(order, listing.names).get(node, ""),
                f"{size} unknowns are solved together, and the limit is {_MOST_UNKNOWNS}",
                "Use an explicit method, or break the loop with a UnitDelay.",
            )

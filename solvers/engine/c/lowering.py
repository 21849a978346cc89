"""Putting plain operations in the place of those that only suit the engine's machine code."""

from dataclasses import replace

import numpy as np

from solvers.engine.c.expressions import is_truth
from solvers.engine.c.listing import Listing
from solvers.engine.operations.nodes import Node, Nodes, walk
from solvers.engine.operations.program import Program


def lower(listing: Listing, nodes: Nodes) -> None:
    """Leave no `sincos`, no `product`, and no slot that nothing reads."""

    def rule(_: Node, node: Node) -> Node:
        whole = node.args[0] if node.op == "part" else node
        if node.op == "part" and whole.op == "sincos":
            return nodes.make(("sin", "cos")[node.data], *whole.args)
        if node.op == "part" and whole.op == "product":
            return _row_of_product(whole, node.data, listing)
        if node.op in ("and", "or", "ne") and (plain := _plain_logic(node, nodes)):
            return plain
        if node.op == "newton":
            body, size = node.data, len(node.data.residuals)
            new = Program([*body.residuals, *body.jacobian.values()]).rewritten(nodes, rule).effects
            jacobian = dict(zip(body.jacobian, new[size:], strict=True))
            body = replace(body, residuals=new[:size], jacobian=jacobian)
            return nodes.make("newton", *node.args, data=body)
        return node

    def lowered(program: Program) -> Program:
        return replace(program.rewritten(nodes, rule), phases=list(map(lowered, program.phases)))

    listing.starts, listing.step = list(map(lowered, listing.starts)), lowered(listing.step)
    _drop_unread_slots(listing.programs)


def _plain_logic(node: Node, nodes: Nodes) -> Node | None:
    """`1 && a`, `0 || a` and `a != 0` are `a`, if that is a truth. Clang warns of `a && !a`."""
    for truth, other in (node.args, node.args[::-1]):
        if node.op != "ne" and other.op == "not" and other.args[0] is truth:
            return nodes.constant(node.op == "or")
        if is_truth(truth) and other.op == "constant" and bool(other.data) == (node.op == "and"):
            return truth
    return None


def _row_of_product(product: Node, row: int, listing: Listing) -> Node:
    """An entry that is the same in every topology is a constant, and most are 0."""
    (base, *z), shape, make = product.args, product.data, listing.nodes.make
    starts, terms = np.array(listing.circuit_tables[shape.table].starts), []
    for column, factor in reversed(list(enumerate(z))):
        offset = shape.offset + column * shape.stride + row
        values = shape.table.array[starts + offset]
        is_constant = (values == values[0]).all()
        entry = values[0] + 0.0 if is_constant else make("entry", base, offset, data=shape.table)
        terms.append(make("mul", entry, factor))
    return listing.nodes.total(terms)


def _drop_unread_slots(programs: list[Program]) -> None:
    read: set[Node] = set()
    roots = [node for p in programs for node in (*p.effects, *p.writes, p.phase) if node]
    while found := walk(roots, read):
        read.update(found)
        roots = [p.updates[node] for node in found for p in programs if node in p.updates]
    for program in programs:
        program.updates = {slot: value for slot, value in program.updates.items() if slot in read}

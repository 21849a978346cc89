"""Where a step's values are kept on their way from one piece to another, or to the next step."""

from collections import defaultdict

from solvers.engine.llvm.instructions import Function
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.program import Program
from solvers.engine.optimise.rolling import Column, Roll
from solvers.engine.optimise.schedule import Group, Piece


class Placement:
    """Where each value must go."""

    def __init__(self, program: Program, pieces: list[Piece]) -> None:
        self.slots: dict[Node, list[int]] = defaultdict(list)
        """For a value, the slots that take it."""
        for slot, value in program.updates.items():
            self.slots[value].append(slot.data)
        self.shared: set[Node] = set()
        """Values that another group uses."""
        self.carried: dict[Node, int] = {}
        """Values that another piece uses, with their places."""
        self.carried_size = 0
        homes: dict[Node, tuple[int, Group | Roll]] = {}
        columns: dict[Node, Column] = {}
        for number, piece in enumerate(pieces):
            if isinstance(piece, Roll):
                columns |= (own := {node: column for column in piece.columns for node in column})
                homes |= dict.fromkeys(own, (number, piece))
            else:
                homes |= {node: (number, group) for group in piece for node in group.nodes}
        for node, (number, group) in homes.items():
            for arg in filter(homes.__contains__, node.args):
                if homes[arg][0] != number and arg not in self.carried:
                    for each in columns.get(arg, [arg]):  # in a row, for a loop's vectors
                        self.carried[each] = self.carried_size
                        self.carried_size += Function.size_of(each)
                if homes[arg][1] is not group:
                    self.shared.add(arg)
        leaves = [*self.slots, *(arg for node in homes for arg in node.args)]
        periods = {group.period for _, group in homes.values()}
        self.periods = sorted(periods.union(n.data for n in leaves if n.op == "hit") - {1})

"""Keeping rounding from moving an edge that arithmetic on the time puts on an instant.

Time is a count times a step that is no binary fraction, so `floor(t / period)` may be one short
exactly where it should rise. Values that follow from the time alone are therefore taken as equal
when they differ by less than a millionth of what one step changes in them.
"""

from solvers.engine.operations.nodes import Node, Nodes

_SNAP = 1e-6

_KEEPING = ("add", "sub", "neg", "abs", "min", "max", "floor", "ceil", "fmod")


class TimeArithmetic:
    """Makes nodes, and knows which of them follow from the time alone."""

    def __init__(self, nodes: Nodes, fraction: Node, steps: int) -> None:
        self._nodes = nodes
        self._snap = max(_SNAP, steps * 1e-15)  # the time's own last digits, in a very long run
        self._per_step = {nodes.count: 1.0, fraction: 0.0}
        self._exact = set(self._per_step)
        """Made of counts and whole numbers, and so free of rounding at an instant."""
        self._wrapped: set[Node] = set()
        """Those that hold a `floor` or `ceil`."""
        self.unsnapped: dict[Node, Node] = {}
        """For each node that allows for rounding, the operation as it was written."""

    def add_clock(self, slot: Node, per_step: float) -> None:
        """A state with a constant slope tells the time too."""
        self._per_step[slot] = abs(per_step)

    def make(self, op: str, *operands: Node | float) -> Node:
        node = self._nodes.make(op, *operands)
        if node.op != op and op != "add":
            return node
        if self._per_step.keys().isdisjoint(node.args):
            return node
        if self._is_timed(*node.args) and not all(map(self._is_exact, node.args)):
            snapped = self._snapped(node)
            if snapped is not node and snapped.args:
                self.unsnapped[snapped] = node
            return snapped
        return self._noted(node)

    def _is_timed(self, *nodes: Node) -> bool:
        return all(node in self._per_step or node.op == "constant" for node in nodes)

    def _is_exact(self, node: Node) -> bool:
        return node.data.is_integer() if node.op == "constant" else node in self._exact

    def _snapped(self, node: Node) -> Node:
        make, a, b = self._nodes.make, node.args[0], node.args[-1]
        slack = self._snap * max(self._per_step.get(arg, 0.0) for arg in node.args)
        match node.op:
            case "floor" | "ceil" if not (a.op == "div" and all(map(self._is_exact, a.args))):
                nudged = make("add", a, slack if node.op == "floor" else -slack)
                return self._noted(make(node.op, self._noted(nudged)))
            case "lt" | "le" if not any(map(self._exact.__contains__, node.args)):
                slack = slack if node.op == "le" else -slack
                if a.op == "constant":
                    return make(node.op, a.data - slack, b)
                return make(node.op, a, make("add", b, slack))
            case "eq" | "ne":
                is_equal = make("le", make("abs", make("sub", a, b)), slack)
                return is_equal if node.op == "eq" else make("not", is_equal)
            case "sub" if b in self._wrapped and a in self._per_step:
                return self._zero_where(make("le", make("abs", node), slack), node)
            case "fmod":
                is_full = make("le", make("sub", make("abs", b), make("abs", node)), slack)
                return self._zero_where(is_full, node)
        return self._noted(node)

    def _zero_where(self, condition: Node, remainder: Node) -> Node:
        return self._noted(self._nodes.make("select", condition, 0.0, self._noted(remainder)))

    def _noted(self, node: Node) -> Node:
        args = node.args[1:] if node.op == "select" else node.args
        if node.op == "select":  # a held time is its new value or a slot
            args = tuple(arg for arg in args if arg.op != "slot" or node.args[0].op != "variable")
        if not self._is_timed(*args) or not any(arg in self._per_step for arg in args):
            return node
        size = max(self._per_step.get(arg, 0.0) for arg in args)
        if node.op in ("mul", "div") and args[1].op == "constant" and args[1].data:
            size *= abs(args[1].data) ** (1 if node.op == "mul" else -1)
        elif node.op not in (*_KEEPING, "select"):
            return node
        self._per_step[node] = size
        is_rounded = node.op in ("floor", "ceil")
        if is_rounded or (node.op != "div" and all(map(self._is_exact, args))):
            self._exact.add(node)
        if is_rounded or not self._wrapped.isdisjoint(args):
            self._wrapped.add(node)
        return node

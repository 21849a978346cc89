"""Reading CasADi's instructions into nodes."""

import casadi

from blocks import InputError
from blocks.equations import Primitive
from models.maths import Signal
from solvers.engine.operations.edges_in_time import TimeArithmetic
from solvers.engine.operations.nodes import Node, Nodes
from solvers.engine.tracing import System, column

_SAME_NAME = """add sub mul div neg lt le eq ne and or not sqrt exp log pow floor ceil sign tan asin
acos atan atan2 sinh cosh tanh asinh acosh atanh log1p expm1 hypot erf fmod remainder copysign"""
_OPS = {getattr(casadi, f"OP_{name.upper()}"): name for name in _SAME_NAME.split()} | {
    casadi.OP_CONSTPOW: "pow",
    casadi.OP_FABS: "abs",
    casadi.OP_FMIN: "min",
    casadi.OP_FMAX: "max",
}


def _identity(expression: Signal) -> int | None:
    """None for a plain number."""
    return expression.element_hash() if isinstance(expression, casadi.SX) else None


class Translator:
    """Turns one system's expressions into nodes.

    States become slots. The fraction of the step, the hits, the breaks and the torn outputs become
    variables, because each stage of a step has its own.
    """

    def __init__(self, system: System, nodes: Nodes) -> None:
        self.nodes = nodes
        equations = system.equations
        self.step = equations.step
        self.slots = {state: nodes.slot() for state in equations.states}
        self.fraction = nodes.variable()
        self.hits = {period: nodes.variable() for period in equations.hits}
        self.breaks = {offset: nodes.variable() for offset in sorted(equations.breaks)}
        self._arithmetic = TimeArithmetic(nodes, self.fraction, system.diagram.steps)
        self.unsnapped = self._arithmetic.unsnapped
        self.recalls: list[Node] = []
        """What is read from delay lines."""
        for state, slot in self.slots.items():
            if state.derivative is not None and state.derivative.is_constant():
                self._arithmetic.add_clock(slot, float(state.derivative) * equations.step)
        self.torn = {tear: nodes.variable() for tear in system.tears}
        leaves = [
            (equations.count, nodes.count),
            (equations.fraction, self.fraction),
            *((equations.hits[period], leaf) for period, leaf in self.hits.items()),
            *((equations.breaks[offset], leaf) for offset, leaf in self.breaks.items()),
            *((state.symbol, slot) for state, slot in self.slots.items()),
            *((tear.symbol, leaf) for tear, leaf in self.torn.items()),
        ]
        self._known = {symbol.element_hash(): leaf for symbol, leaf in leaves}
        self._read_ahead: dict[int | None, Node] = {}
        self._alive: list[Signal] = []
        self._jacobians: dict[tuple[int, ...], dict[tuple[int, int], Node]] = {}
        self._translate_primitives(equations.primitives)

    def __call__(self, expressions: list[Signal]) -> list[Node]:
        read = [self._read_ahead.get(_identity(expression)) for expression in expressions]
        unread = [e for e, node in zip(expressions, read, strict=True) if node is None]
        others = iter(self._read(unread, {}) if unread else [])
        return [node or next(others) for node in read]

    def read_ahead(self, expressions: list[Signal]) -> None:
        """So that what several have in common is read once."""
        self._alive += expressions  # another could take the identity of one that is gone
        self._read_ahead |= zip(map(_identity, expressions), self(expressions), strict=True)
        self._read_ahead.pop(None, None)

    def jacobian(self, outputs: list[Signal], inputs: list[Signal]) -> dict[tuple[int, int], Node]:
        """The entries of d outputs / d inputs that are not zero, by row and column."""
        key = tuple(expression.element_hash() for expression in outputs + inputs)
        if key not in self._jacobians:  # each stage asks for the same
            matrix = casadi.jacobian(column(outputs), column(inputs))
            places = zip(*matrix.sparsity().get_triplet(), strict=True)
            self._jacobians[key] = dict(zip(places, self(matrix.nonzeros()), strict=True))
        return self._jacobians[key]

    def _translate_primitives(self, primitives: list[Primitive]) -> None:
        """CasADi works through outputs in order, so each primitive is ready before its use."""
        arguments: list[Signal] = []
        complete_at = {}
        for primitive in primitives:
            arguments += primitive.arguments
            complete_at[len(arguments)] = primitive
        self._read(arguments, complete_at)

    def _read(self, expressions: list[Signal], primitives: dict[int, Primitive]) -> list[Node]:
        outputs = column(expressions)
        symbols = casadi.symvar(outputs)
        keys = [symbol.element_hash() for symbol in symbols]
        function = casadi.Function("read", [column(symbols)], [outputs])
        registers: dict[int, Node] = {}
        results: list[Node] = []
        for k in range(function.n_instructions()):
            code, sources = function.instruction_id(k), function.instruction_input(k)
            if code == casadi.OP_OUTPUT:
                results.append(registers[sources[0]])
                if primitive := primitives.get(len(results)):
                    node = self._primitive(primitive, results[-len(primitive.arguments) :])
                    self._known[primitive.symbol.element_hash()] = node
                continue
            if code == casadi.OP_INPUT:
                node = self._symbol(keys[sources[1]])
            elif code == casadi.OP_CONST:
                node = self.nodes.constant(function.instruction_constant(k))
            else:
                node = self._operation(code, [registers[source] for source in sources])
            registers[function.instruction_output(k)[0]] = node
        return results

    def _symbol(self, key: int) -> Node:
        if key not in self._known:
            raise InputError(
                "a block's equations use a symbol that is neither an input nor a state",
                "Make states with engine.state, and keep no signal from one run to the next.",
            )
        return self._known[key]

    def _primitive(self, primitive: Primitive, arguments: list[Node]) -> Node:
        if primitive.kind == "frozen":
            return arguments[0]
        table = None if primitive.table is None else self.nodes.table(primitive.table)
        node = self.nodes.make(primitive.kind, *arguments, data=table)
        self.recalls += [node] * (primitive.kind == "recall")
        return node

    def _operation(self, code: int, args: list[Node]) -> Node:
        make = self._arithmetic.make
        if code in _OPS:
            return make(_OPS[code], *args)
        match code:
            case casadi.OP_ASSIGN:
                return args[0]
            case casadi.OP_SQ:
                return make("mul", args[0], args[0])
            case casadi.OP_TWICE:
                return make("mul", args[0], 2.0)
            case casadi.OP_INV:
                return make("div", 1.0, args[0])
            case casadi.OP_IF_ELSE_ZERO:
                return make("select", *args, 0.0)
            case casadi.OP_SIN | casadi.OP_COS:
                pair = make("sincos", args[0])
                return self.nodes.make("part", pair, data=int(code == casadi.OP_COS))
        name = next(n for n in dir(casadi) if n.startswith("OP_") and getattr(casadi, n) == code)
        raise InputError(
            f"a block uses CasADi's {name[3:].lower()}, which cannot be compiled",
            "Keep to the functions of models.maths.",
        )

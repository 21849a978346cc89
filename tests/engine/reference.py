"""The slow reference: CasADi evaluates the traced expressions, and plain Python does the rest.

It shares nothing with the compiler but the trace.
"""

from itertools import pairwise

import casadi
import numpy as np
from scipy.optimize import root
from scipy.special import wrightomega

from solvers.engine.tracing import column, trace

MASK = 2**64 - 1


def splitmix(seed, counter):
    def mix(z):
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        return z ^ z >> 31

    stream = mix(int(np.float64(seed).view(np.uint64)))
    return (mix(stream + (int(counter) + 1) * 0x9E3779B97F4A7C15 & MASK) >> 11 | 1) / 2**53


def solve(residual, guess):
    return root(residual, guess, tol=1e-14).x if len(guess) else guess


class Reference:
    def __init__(self, diagram):
        self.diagram, self.system = diagram, trace(diagram)
        eq = self.equations = self.system.equations
        self.lines = {id(x.ring): [0.0] * len(x.ring) for x in eq.delay_lines}
        self.symbols = column(
            [eq.count, eq.fraction, *eq.hits.values(), *eq.breaks.values()]
            + [item.symbol for item in (*eq.states, *self.system.tears, *eq.primitives)]
        )
        self.arguments = [self.function(primitive.arguments) for primitive in eq.primitives]
        self.loops = self.function([tear.definition - tear.symbol for tear in self.system.tears])
        self.torn = np.zeros(len(self.system.tears))
        self.held = np.array([state.held for state in eq.states], dtype=bool)
        self.moving = np.array([state.derivative is not None for state in eq.states], dtype=bool)
        self.jumping = np.array([state.reset is not None for state in eq.states], dtype=bool)
        self.slopes = self.function(
            [0 if s.derivative is None else s.derivative for s in eq.states]
        )

    def function(self, expressions):
        compiled = casadi.Function("f", [self.symbols], [column(expressions)])
        buffer, evaluate = compiled.buffer()  # a plain call spends its time converting arrays
        given, result = np.zeros(self.symbols.numel()), np.zeros(len(expressions) or 1)
        buffer.set_arg(0, memoryview(given))
        buffer.set_res(0, memoryview(result))

        def call(values, _alive=(compiled, buffer)):
            given[:] = values
            evaluate()
            return result[: len(expressions)].copy()

        return call

    def point(self, count, fraction, states, instant, since=0):
        """The value of every symbol."""
        hits = [instant and count % period == 0 for period in self.equations.hits]
        hits += [offset <= since for offset in self.equations.breaks]

        def values(torn):
            primitives = self.equations.primitives
            result = np.concatenate(
                [[count, fraction], hits, states, torn, np.zeros(len(primitives))]
            )
            for index, primitive in enumerate(primitives):
                result[index - len(primitives)] = self.primitive(
                    primitive, self.arguments[index](result)
                )
            return result

        self.torn = solve(lambda torn: self.loops(values(torn)), self.torn)
        return values(self.torn)

    def primitive(self, primitive, arguments):
        x, table = arguments[0], primitive.table
        return {
            "fetch": lambda: table[int(x)],
            "search": lambda: max(np.searchsorted(table, x, "right") - 1, 0),
            "recall": lambda: self.lines[id(table)][round(x) % len(table)],
            "random": lambda: splitmix(*arguments),
            "omega": lambda: wrightomega(x),
            "frozen": lambda: x,
        }[primitive.kind]()

    def step(self, count, x, begin, end):
        """Through one part of a step; only a delayed jump makes several."""
        h = float(end - begin) * self.diagram.step

        def f(share, states):
            fraction = float(begin + share * (end - begin))
            return self.slopes(self.point(count, fraction, states, False, begin))

        k1 = f(0, x)
        if self.diagram.method == "euler":
            return x + h * k1
        if self.diagram.method == "heun":
            return x + h / 2 * (k1 + f(1, x + h * k1))
        if self.diagram.method == "trapezoidal":
            return solve(lambda new: x + h / 2 * (k1 + f(1, new)) - new, x + h * k1)
        k2 = f(0.5, x + h / 2 * k1)
        k3 = f(0.5, x + h / 2 * k2)
        return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + f(1, x + h * k3))

    def run(self):
        """Each probe's samples at every step."""
        eq, diagram = self.equations, self.diagram
        initial = self.function([state.initial for state in eq.states])
        updates = self.function([s.symbol if s.update is None else s.update for s in eq.states])
        whens = self.function([s.reset.when if s.reset else 0 for s in eq.states])
        values = self.function([s.reset.value if s.reset else 0 for s in eq.states])
        entering = self.function([line.value for line in eq.delay_lines])
        places = self.function([line.index for line in eq.delay_lines])
        shots = self.function([shot.signal for shot in eq.snapshots])
        probes = self.function([self.system.signals[p.signal] for p in diagram.probes.values()])
        lower = [-np.inf if state.lower is None else state.lower for state in eq.states]
        upper = [np.inf if state.upper is None else state.upper for state in eq.states]
        x, rows = np.full(len(eq.states), 0.5), []
        for _ in range(min(len(x), 15)):  # each round settles one more link of a chain at rest
            x = np.nan_to_num(initial(self.point(0, 0, x, instant=True)), posinf=0, neginf=0)
        for count in range(diagram.steps + 1):
            now = self.point(count, 0, x, instant=True)
            rows.append(probes(now))
            new = updates(now)
            new = np.where(whens(now), values(now), new)
            moved = np.where(self.held | self.moving | self.jumping, new, x)
            for begin, end in pairwise([0, *sorted(eq.breaks), 1]):
                ends = {(begin, False): moved, (end, True): self.step(count, moved, begin, end)}
                for index, shot in enumerate(eq.snapshots):
                    if (states := ends.get((shot.offset, shot.is_end))) is not None:
                        then = self.point(count, float(shot.offset), states, False, begin)
                        new[eq.states.index(shot.state)] = shots(then)[index]
                moved = ends[end, True]
            x = np.where(self.moving, np.clip(moved, lower, upper), new)
            for line, place, value in zip(eq.delay_lines, places(now), entering(now), strict=True):
                if count % line.period == 0:
                    self.lines[id(line.ring)][int(place)] = value
        return dict(zip(diagram.probes, np.transpose(rows), strict=True))

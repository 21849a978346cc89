"""The comparisons that are located: each keeps its result while the method runs, and is watched."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from solvers.engine.events.phases import Algebra
from solvers.engine.events.turning import farthest, turned
from solvers.engine.operations.guards import can_fail
from solvers.engine.operations.nodes import Node, Substitution, walk
from solvers.engine.operations.stages import Stages

_CORNERS = ("min", "max", "abs")
_JUMPS = ("lt", "le", "sign", "floor", "ceil")
_LOCATED = (*_JUMPS, *_CORNERS)
_WITH_DOMAINS = ("sqrt", "log", "log1p", "pow", "asin", "acos", "acosh", "atanh")


@dataclass(eq=False)
class Guard:
    """Tells that a kept result has become wrong. `excess` then passes 0 upward, and smoothly."""

    is_passed: Node
    excess: Node
    source: Node
    """The operation whose result it is."""

    @property
    def is_jump(self) -> bool:
        """Rather than a corner."""
        return self.source.op in _JUMPS

    def at(self, stage: Callable[[Node], Node]) -> "Guard":
        return Guard(stage(self.is_passed), stage(self.excess), self.source)


class Crossings:
    """Rewrites expressions so that they are smooth between two events.

    `inside` gives an expression as it is within a step, and `frozen` that with a leaf for each
    located result. Guards are made of frozen expressions.
    """

    def __init__(
        self,
        stages: Stages,
        roots: Iterable[Node],
        unwatched: Collection[Node],
        keeps_corners: bool = False,
    ) -> None:
        """What the `roots` depend on is located. The `unwatched` change only with other events.

        Corners such as `min` may be kept as they are, and only watched. That is quicker, but no
        base for a search.
        """
        self._translator = translator = stages.translator
        self._nodes, self._n = stages.nodes, Algebra(stages.nodes)
        states = stages.system.equations.states
        self._stately = {stages.slots[s] for s in states if s.derivative is not None}
        self._stately.update(translator.torn.values())
        self._moving = {translator.fraction, *self._stately}
        self._rates = {translator.fraction: self._nodes.one}
        self.farthest = 64.0
        """Steps from the instant up to which the guards of time may be looked at."""
        self._examined: set[Node] = set()
        self._unsure: set[Node] = set()
        resting = dict.fromkeys(translator.hits.values(), self._nodes.zero)
        self.inside = Substitution(self._nodes, resting, self._within_step)
        self._at_instant = Substitution(self._nodes, {translator.fraction: self._nodes.zero})

        self._definitions = {translator.torn[t]: self.inside(d) for t, d in stages.torn.items()}
        self._behind = self.behind(roots)
        self._touchy = (
            self._behind if keeps_corners else dict.fromkeys(walk(_risky_arguments(self._behind)))
        )
        self._unwatched = set(map(self.inside, unwatched))
        self.results: dict[Node, Node] = {}
        """For each leaf, the expression whose value at the last event it keeps."""
        self._guards: list[Guard] = []
        self._freeze = Substitution(self._nodes, {}, self._frozen)
        for node in self._behind:
            self._freeze(node)
        guards, rate = self._guards, self._rates.get
        self.scheduled = [(guard, r) for guard in guards if (r := rate(guard.excess))]
        """Those that move steadily with the time, each with its change per step."""
        curved = [guard for guard in guards if guard.excess not in self._rates]
        self.timed = [guard for guard in curved if guard.excess not in self._stately]
        """The others that follow from the time alone."""
        self.of_states = [guard for guard in curved if guard.excess in self._stately]

    def behind(self, expressions: Iterable[Node]) -> dict[Node, None]:
        """All that they depend on within a step, through torn outputs too."""
        roots, found = list(map(self.inside, expressions)), dict[Node, None]()
        while roots:
            new = walk(roots, found)
            found |= dict.fromkeys(new)
            roots = [self._definitions[node] for node in new if node in self._definitions]
        return found

    def frozen(self, node: Node) -> Node:
        return self._freeze(self.inside(node))

    def follows_states(self, node: Node) -> bool:
        """Whether an expression changes between two events with more than the time."""
        return self.moves(frozen := self.frozen(node)) and frozen in self._stately

    def is_smooth(self, node: Node) -> bool:
        """Whether an expression has neither a jump nor a corner between two events."""
        rough = (*_LOCATED, "eq", "ne", "search", "fmod", "remainder", "atan2", "copysign")
        return not any(n.op in rough and self.moves(n) for n in walk([self.frozen(node)]))

    def can_jump(self, node: Node, modes: Collection[Node]) -> bool:
        """Whether an expression can jump within a step, where the slots `modes` can."""
        return any(
            each in modes or (each.op in _JUMPS and self.moves(each))
            for each in self.behind([node])
        )

    def moves(self, node: Node) -> bool:
        """Whether an `inside` or `frozen` expression changes between two events."""
        for each in walk([node], self._examined):
            self._examined.add(each)
            if each.op in _WITH_DOMAINS or not self._unsure.isdisjoint(each.args):
                self._unsure.add(each)
            if not self._stately.isdisjoint(each.args):
                self._stately.add(each)
            if not self._moving.isdisjoint(each.args):
                self._moving.add(each)
                if rate := self._rate(each):
                    self._rates[each] = rate
        return node in self._moving

    def _rate(self, node: Node) -> Node | None:
        """The slope over the step of what is a straight line in time."""
        if any(arg in self._moving and arg not in self._rates for arg in node.args):
            return None
        rates = [self._rates.get(arg, self._nodes.zero) for arg in node.args]
        fixed = [arg not in self._moving for arg in node.args]
        if node.op in ("add", "sub", "neg"):
            return self._nodes.make(node.op, *rates)
        if node.op in ("mul", "div") and fixed[1]:
            return self._nodes.make(node.op, rates[0], node.args[1])
        if node.op == "mul" and fixed[0]:
            return self._n.mul(rates[1], node.args[0])
        return (
            self._n.select(node.args[0], *rates[1:]) if node.op == "select" and fixed[0] else None
        )

    def _within_step(self, node: Node, new: Node) -> Node:
        if new.op == "part" and new.args[0].op == "sincos" and self.moves(new):
            (angle,), fraction = new.args[0].args, self._translator.fraction
            if (rate := self._rates.get(angle)) and rate.op == "constant":
                self.farthest = min(self.farthest, farthest(rate.data))
                return turned(self._nodes, self._at_instant(angle), rate.data, fraction)[new.data]
        # An edge that is located needs no help to fall on an instant.
        plain = self._translator.unsnapped.get(node)
        if plain is None or not self.moves(new):
            return new
        return self._nodes.rebuilt(plain, map(self.inside, plain.args))

    def _frozen(self, node: Node, new: Node) -> Node:
        n, args = self._n, new.args
        if node not in self._behind or not self.moves(new):
            return new
        if new.op == "select" and not self.moves(args[0]) and self.moves(node.args[0]):
            return self._within_domain(new)
        if node.op not in _LOCATED:
            return new
        (a, b), (plain_a, plain_b) = (args[0], args[-1]), (node.args[0], node.args[-1])
        zero = self._nodes.zero
        match node.op:
            case "lt" | "le":
                return self._comparison(node, node, new)
            case "sign":
                above = self._comparison(node, n.lt(zero, plain_a), n.lt(zero, a))
                return n.sub(above, self._comparison(node, n.lt(plain_a, zero), n.lt(a, zero)))
            case "floor":
                return self._whole_part(node, node, a)
            case "ceil":
                return n.neg(self._whole_part(node, n.neg(node), n.neg(a)))
            case "abs":
                smooth = n.select(
                    self._comparison(node, n.lt(plain_a, zero), n.lt(a, zero)), n.neg(a), a
                )
            case "min":
                smooth = n.select(self._comparison(node, n.lt(plain_b, plain_a), n.lt(b, a)), b, a)
            case _:
                smooth = n.select(self._comparison(node, n.lt(plain_a, plain_b), n.lt(a, b)), b, a)
        # In sqrt(max(h, 0)) the corner is located too, but must go on guarding the root.
        return new if node in self._touchy else smooth

    def _within_domain(self, choice: Node) -> Node:
        """A branch that is kept a little beyond its comparison may have no value there."""
        condition, first, second = choice.args
        if self._unsure.isdisjoint((first, second)):
            return choice
        return self._n.select(
            self._n.eq(choice, choice), choice, self._n.select(condition, second, first)
        )

    def _comparison(self, source: Node, result: Node, now: Node) -> Node:
        n, leaf = self._n, self._leaf(result)
        if source not in self._unwatched:
            a, b = now.args
            excess = n.select(leaf, n.sub(a, b), n.sub(b, a))
            # Not `now` itself, for which the leaf stands.
            holds = self._nodes.make(now.op, n.neg(b), n.neg(a))
            self._watch(source, n.ne(holds, leaf), excess)
        return leaf

    def _whole_part(self, source: Node, result: Node, x: Node) -> Node:
        n, leaf = self._n, self._leaf(result)
        self._watch(source, n.lt(x, leaf), n.sub(leaf, x))
        self._watch(source, n.le(n.add(leaf, 1.0), x), n.sub(x, n.add(leaf, 1.0)))
        return leaf

    def _leaf(self, result: Node) -> Node:
        leaf = self._nodes.variable()
        self.results[leaf] = result
        return leaf

    def _watch(self, source: Node, is_passed: Node, excess: Node) -> None:
        self.moves(excess)
        self._guards.append(Guard(is_passed, excess, source))


def _risky_arguments(nodes: Iterable[Node]) -> list[Node]:
    return [arg for node in nodes if can_fail(node) for arg in node.args[node.op == "div" :]]

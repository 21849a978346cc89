"""Tracing equal copies of a block once. Operations on symbols are slow; renaming them is not."""

from collections.abc import Callable, Hashable, Iterator, Sized
from dataclasses import dataclass, replace
from typing import Any

import casadi

from blocks.equations import Equations, Primitive, Reset, State
from graph.diagram import Diagram, Part
from models.maths import Signal

Signals = dict[str, Signal]

_REPEATABLE = ("states", "primitives", "checks", "requirements", "limits")
"""The lists of `Equations` that a block may add to. One that does more is traced each time."""


@dataclass
class _Pattern:
    """What one block added, with all its expressions in one column."""

    path: str
    records: list[tuple[str, Any]]
    outputs: list[str]
    symbols: Signal
    """Its inputs, then the symbols that its records own."""
    expressions: Signal


class Twins:
    """Library blocks with equal keys have equal equations, but for their names and symbols."""

    def __init__(self, diagram: Diagram, equations: Equations) -> None:
        self._written, self._equations = diagram.written_paths, equations
        self._patterns: dict[Hashable, _Pattern | None] = {}
        self._seen: set[Hashable] = set()

    def traced(self, part: Part, inputs: Signals, trace: Callable[[], Signals]) -> Signals:
        """What `trace` gives, and adds to the equations."""
        kind = self._kind(part, inputs)
        if pattern := self._patterns.get(kind):
            return self._repeat(pattern, part, inputs)
        if kind is None or kind in self._patterns or kind not in self._seen:
            self._seen.add(kind)  # a pattern pays only once a twin has turned up
            return trace()
        before = self._sizes()
        outputs = trace()
        self._patterns[kind] = self._pattern(part, inputs, outputs, before)
        return outputs

    def _kind(self, part: Part, inputs: Signals) -> Hashable:
        block = part.block
        if part.path not in self._written or part.gate or part.offset_steps or block is None:
            return None
        symbols = {signal.element_hash() for signal in inputs.values() if signal.is_symbolic()}
        if len(symbols) < len(inputs) or not type(block).__module__.startswith("blocks."):
            return None
        keys = tuple(block.given.items()), tuple(block.given_units.items())
        kind: Any = type(block), keys, part.steps_per_period, tuple(inputs)
        try:
            hash(kind)
        except TypeError:
            return None
        return kind

    def _sizes(self) -> dict[str, int]:
        fields = vars(self._equations).items()
        return {name: len(item) for name, item in fields if isinstance(item, Sized)}

    def _pattern(
        self, part: Part, inputs: Signals, outputs: Signals, before: dict[str, int]
    ) -> _Pattern | None:
        grown = [name for name, size in self._sizes().items() if size > before[name]]
        if not set(grown) <= set(_REPEATABLE):
            return None
        lists = vars(self._equations)
        records = [(name, item) for name in grown for item in lists[name][before[name] :]]
        if any(isinstance(item, Primitive) and item.kind == "random" for _, item in records):
            return None  # its seed may come from its name
        owned = [item.symbol for _, item in records if isinstance(item, State | Primitive)]
        expressions = list(outputs.values())

        def note(expression: Signal) -> Signal:
            expressions.append(expression)
            return expression

        copies = [(name, _mapped(item, note)) for name, item in records]
        names = [port.removeprefix(part.inner("")) for port in outputs]
        symbols, column = _column([*inputs.values(), *owned]), _column(expressions)
        if column.numel() != len(expressions) or not column.is_dense():
            return None
        return _Pattern(part.path, copies, names, symbols, column)

    def _repeat(self, pattern: _Pattern, part: Part, inputs: Signals) -> Signals:
        owned = casadi.SX.sym("own", pattern.symbols.numel() - len(inputs))
        symbols = _column([*inputs.values(), owned])
        fresh: Iterator[Signal] = iter(
            casadi.vertsplit(casadi.substitute(pattern.expressions, pattern.symbols, symbols))
        )
        outputs = {part.inner(name): next(fresh) for name in pattern.outputs}
        for name, record in pattern.records:
            item = _mapped(record, lambda _: next(fresh))
            if isinstance(item, State):
                item.name = part.path + item.name.removeprefix(pattern.path)
            elif not isinstance(item, Primitive):
                item.block = part.path
            vars(self._equations)[name].append(item)
        return outputs


def _mapped(item: Any, change: Callable[[Signal], Signal]) -> Any:
    """A copy of a record, with each expression in it changed."""

    def each(value: Any) -> Any:
        if isinstance(value, casadi.SX):
            return change(value)
        if isinstance(value, Reset):
            return _mapped(value, change)
        return list(map(each, value)) if isinstance(value, list) else value

    return replace(item, **{name: each(value) for name, value in vars(item).items()})


def _column(expressions: list[Signal]) -> Signal:
    return casadi.vcat([casadi.SX(0, 1), *expressions])

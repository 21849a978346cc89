"""Building the blocks again whose keys follow from tunable parameters, with symbols for those."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from blocks import ANY, Block, InputError, Parameter, Setup
from blocks.errors import suggestion
from blocks.parameters import Arithmetic, Declaration, Numbers
from blocks.setup import Files, TriggeredSetup
from blocks.state_table import States
from blocks.units import si_unit
from graph import Diagram, arithmetic
from graph.diagram import Part
from graph.quantity import Quantity
from graph.usage import mentioned
from graph.values import Given, Scope, Taken
from solvers.driven.tuned import ONE_EACH, Ledger, Tunable


class _Units(dict[str, Quantity]):
    """In constant arithmetic, names are units."""

    def __missing__(self, name: str) -> Quantity:
        return Quantity.of(1, name)


class _WithFormulas:
    """A value whose formulas, at any depth, are read by another function."""

    def __init__(self, given: Given, read: Callable[[Given], Any]) -> None:
        self._given, self._read = given, read

    def __getattr__(self, name: str) -> Any:
        return getattr(self._given, name)

    def formula(self) -> Any:
        return self._read(self._given)

    def items(self) -> list[Any]:
        return [_WithFormulas(item, self._read) for item in self._given.items()]

    def entries(self) -> dict[str, Any] | None:
        entries = self._given.entries()
        return entries and {key: _WithFormulas(item, self._read) for key, item in entries.items()}


def make_tunable(diagram: Diagram, names: Sequence[str], files: Files) -> Ledger:
    """Replace blocks of `diagram`. Each name is a parameter, or `block.key` as `--set` takes it."""
    rebuilder = _Rebuilder(diagram, names, files)
    blocks = {path: rebuilder.block(path) for path in diagram.blocks}
    for name in names:
        if name not in rebuilder.ledger.symbols:
            raise InputError(*_why_unread(name, diagram))
    for path, block in blocks.items():
        diagram.blocks[path].block = block
    return rebuilder.ledger


def _why_unread(name: str, diagram: Diagram) -> tuple[str, str]:
    paths = {path: diagram.written_paths.get(path, path) for path in diagram.blocks}
    keys = [
        f"{paths[p]}.{key}" for p, part in diagram.blocks.items() for key in _declarations(part)
    ]
    if name.startswith(("simulation.", "probes.", "metrics.")):
        return "only what blocks read can change", "Leave it fixed."
    if name in diagram.parameters or name in keys:
        return "no block reads it as a number", "Give it a value, and see that a block uses it."
    return "there is no such parameter or key", suggestion(name, [*diagram.parameters, *keys])


def _is_a_list() -> InputError:
    return InputError("it is a list", ONE_EACH)


def _declarations(part: Part) -> dict[str, Declaration[Any]]:
    assert part.block is not None
    return part.block.declarations()


@contextmanager
def blamed_on(part: Part) -> Iterator[None]:
    """Whatever a block's code raises at a symbol is its reason for needing a plain number."""
    try:
        yield
    except InputError as error:
        error.within, error.location = error.within or part.path, error.location or part.location
        raise
    except Exception as error:
        refusal = InputError("it is needed as a plain number", "", part.location)
        refusal.within = part.path
        raise refusal from error


class _Rebuilder:
    def __init__(self, diagram: Diagram, names: Sequence[str], files: Files) -> None:
        self._diagram, self._names, self._files = diagram, set(names), files
        self.ledger = Ledger()
        self._blocks: dict[str, Block] = {}
        self._named: dict[tuple[Scope, str], Tunable | None] = {}

    def block(self, path: str) -> Block:
        part = self._diagram.blocks[path]
        assert part.block is not None
        if path not in self._blocks:
            with blamed_on(part):
                found = {key: self._key(part, key) for key in _declarations(part)}
                tuned = {key: value for key, value in found.items() if value is not None}
                self._blocks[path] = self._built(part, tuned) if tuned else part.block
        return self._blocks[path]

    def _built(self, part: Part, tuned: dict[str, Any]) -> Block:
        assert part.block is not None
        block, step = (
            type(part.block)(part.block.given | tuned, part.block.given_units),
            self._diagram.step,
        )
        surroundings = TriggeredSetup if part.gate and part.gate.is_triggered else Setup
        setup = surroundings(part.path, step, step * (part.steps_per_period or 1), self._files)
        setup.has_period = block.period is not None
        block.prepare(setup)
        return block

    def _key(self, part: Part, key: str) -> Any:
        """The key's value, if it follows from a tunable parameter."""
        assert part.block is not None
        declaration, given = _declarations(part)[key], part.keys.get(key)
        value, name = getattr(part.block, declaration.attribute), self._as_set(part.path, key)
        tuned: Any = None
        if name in self._names and isinstance(value, tuple):
            raise _is_a_list()
        if name in self._names and isinstance(declaration, Parameter) and value is not None:
            unit = declaration.unit
            tuned = self._parameter(
                name, value, part.block.given_units.get(key) if unit == ANY else si_unit(unit)
            )
        elif given is None or not self._depends(given):
            return None
        elif isinstance(declaration, Parameter | Numbers) and isinstance(value, tuple):
            return self._each_converted(given, declaration.unit, value)
        elif isinstance(declaration, Parameter):
            tuned = self._converted(given, declaration.unit, value)
        elif isinstance(declaration, States):
            table: Any = _WithFormulas(given, self._written_formula)
            return declaration.read(table)
        elif isinstance(declaration, Arithmetic):
            return self._written_formula(given)
        if tuned is None or key == "period":
            raise InputError(f"it sets '{key}', which shapes the code")
        assert isinstance(declaration, Parameter)
        if not declaration.allows(tuned):  # asked so that the bounds are noted as assumptions
            raise InputError(f"'{key}' is out of range")
        return tuned

    def _as_set(self, path: str, key: str) -> str:
        """The name by which `--set` reaches a key of this part, and of all its copies."""
        return f"{self._diagram.written_paths.get(path, path)}.{key}".removeprefix(".")

    def _parameter(self, name: str, value: float, unit: str | None) -> Tunable:
        if not math.isfinite(value):
            raise InputError("it has no finite value", "Give it one.")
        return self.ledger.parameter(name, value, unit)

    def _depends(self, given: Given) -> bool:
        names = [reference] if (reference := given.reference()) else mentioned(given.node)
        return any(self._lookup(given.scope, name) is not None for name in names)

    def _lookup(self, scope: Scope, name: str) -> Any:
        """What `$name` is: None if it is fixed, and its `Given` if it varies and is no number."""
        if (scope, name) not in self._named:
            self._named[scope, name] = None
            if name in scope.values or name in scope.taken:
                self._named[scope, name] = self._first_lookup(scope, name)
        return self._named[scope, name]

    def _first_lookup(self, scope: Scope, name: str) -> Any:
        given, whole = scope[name], f"{scope.path}.{name}".removeprefix(".")
        path, _, key = whole.rpartition(".")
        if isinstance(given, Taken):
            part = self._diagram.blocks.get(path) or self._diagram.blocks[f"{path}[1]"]
            value = self._key(part, key) if key in _declarations(part) else None
            if value is None and given.written is None:
                value = getattr(self.block(part.path), key, None)
            return value if isinstance(value, Tunable) else None
        is_number = not given.is_null() and given.quantity_if_any() is not None
        if (setting := self._as_set(scope.path, name)) in self._names and given.is_list():
            raise _is_a_list()
        if setting in self._names and is_number:
            quantity = scope.quantity(name)
            return self._parameter(setting, quantity.value, quantity.si_unit)
        if not self._depends(given):
            return None
        return self._number(given) if is_number else given

    def _number(self, given: Given) -> Tunable:
        if name := given.reference():
            return Tunable(self._lookup(given.scope, name), self.ledger)
        return Tunable(self._formula(given).evaluate(_Units()), self.ledger)

    def _written_formula(self, given: Given) -> Any:
        """A lone `$name` is a tunable number, or stands for a formula that is written elsewhere."""
        name = given.reference()
        if name and not isinstance(self._lookup(given.scope, name), Tunable):
            return self._written_formula(given.scope[name])
        return self._formula(given)

    def _formula(self, given: Given) -> Any:
        def named(name: str) -> Any:
            tuned = self._lookup(given.scope, name)
            return given.scope.quantity(name) if tuned is None else tuned

        name = given.reference()
        return arithmetic.formula(f"${name}" if name else given.text(), named)

    def _each_converted(self, given: Given, unit: str, value: Any) -> Any:
        """A list, or the rows of a matrix."""
        if not isinstance(value, tuple):
            return self._converted(given, unit, value)
        pairs = zip(given.items() if given.is_list() else [given], value, strict=True)
        return tuple(self._each_converted(item, unit, x) for item, x in pairs)

    def _converted(self, given: Given, unit: str, value: float) -> Any:
        """As the key reads it: Hz may become rad/s, and a temperature a difference."""
        if not self._depends(given):
            return value
        tuned = self._number(given) * replace(given.quantity(unit), value=1.0).in_si(unit)
        return tuned if math.isclose(tuned, value) else tuned + round(value - float(tuned), 9)

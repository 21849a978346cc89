"""One block's units: what its declarations say is `like` what, applied to its inputs and keys."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from blocks import ANY, InputError, Inputs
from blocks.errors import suggestion
from blocks.parameters import COLDEST, TIME_IN_STATE, Difference, Formula
from blocks.ports import ports_named
from blocks.state_table import StateTable
from graph.diagram import Part
from graph.known_units import SECOND, Known, Term, best, product, summed
from graph.unit_clashes import Clash, among, of_ratio


@functools.lru_cache(maxsize=256)
def _factors(like: str) -> tuple[tuple[str, int], ...]:
    """`y * s / u` as names with their powers."""
    found = re.findall(r"([*/]?)\s*([^*/\s]+)", like)
    return tuple((name, -1 if operator == "/" else 1) for operator, name in found)


class BlockUnits:
    """Ports and keys that are plainly alike form a group. Products relate the groups."""

    def __init__(self, part: Part, parts: Mapping[str, Part]) -> None:
        assert part.block is not None
        self._part, self._parts, self._block = part, parts, part.block
        self._keys = part.block.declarations()
        inputs = part.block.input_ports()
        items: dict[str, Any] = {**self._keys, **inputs, **part.block.output_ports()}
        self._group = {name: name for name in items}
        self._products: list[dict[str, int]] = []
        """Powers of ports, keys and `s` whose product has no unit. The first is its result."""
        self._formulas: dict[str, Formula] = {}
        for name, item in items.items():
            if item.like:
                self._relate(name, item.like)
        port = next(iter(inputs.values()), None)
        self._signs = port.signs(part.block) if isinstance(port, Inputs) and port.signs else None
        self._written = self._read_keys()

    def _relate(self, name: str, like: str) -> None:
        factors = _factors(like)
        if factors == ((like, 1),):
            if isinstance(formula := self._block.given.get(like), Formula):
                self._formulas[name] = formula
                return
            numbered = ports_named(like, self._part.inputs)
            numbered = numbered or [y for y in self._part.outputs if y.startswith(f"{like}[")]
            for other in numbered or self._checked(name, [like]):
                old, new = self._group[other], self._group[name]
                self._group = {k: new if g == old else g for k, g in self._group.items()}
            return
        names = [other for other, _ in factors if other != "s"]
        if names and self._checked(name, names) == names:
            powers = defaultdict(int, {name: -1})
            for other, power in factors:
                powers[other] += power
            self._products.append(powers)

    def _checked(self, name: str, others: list[str]) -> list[str]:
        for other in others:
            if other not in self._group and name not in self._part.outputs:
                raise InputError(
                    f"{self._part.type_name} declares '{name}' like '{other}', "
                    "which is neither a port nor a key of it",
                    suggestion(other, self._group),
                )
        return [other for other in others if other in self._group]

    def _read_keys(self) -> dict[str, list[Known]]:
        """The units of those keys that are related to anything."""
        gains = {name for p in self._products if len(set(p) - {"s"}) > 2 for name in p}
        related = {name for powers in self._products for name in powers}
        related |= {n for name, g in self._group.items() if name != g for n in (name, g)}
        written: dict[str, list[Known]] = {}
        for key in (key for key in self._block.given if key in related):
            declaration, given = self._keys[key], self._part.keys[key]
            if not declaration.unit or declaration.kind not in ("number", "list", "matrix"):
                continue
            if declaration.unit != ANY:
                written[key] = [replace(Known.declared(declaration.unit, key), is_written=True)]
                continue
            items = given.items() if given.is_list() else [given]
            if declaration.kind == "matrix":
                items = [n for row in items for n in (row.items() if row.is_list() else [row])]
            for item in items:
                quantity = item.quantity_if_any()
                if quantity and isinstance(declaration, Difference):
                    quantity = replace(quantity, offset=0.0)
                if known := quantity and Known.written(quantity, key, is_gain=key in gains):
                    written.setdefault(key, []).append(known)
        return written

    def outputs(self, inputs: Mapping[str, Known | None]) -> dict[str, Known] | Clash:
        """The units of the outputs that do not declare one, or else what is wrong."""
        part, group = self._part, self._group
        members: dict[str, list[Known | None]] = defaultdict(list)
        for name, known in inputs.items():
            members[group[name]].append(known)
        for name, unit in part.outputs.items():
            if unit is not None:
                members[group[name]].append(Known.declared(unit, part.inner(name)))
        for key, values in self._written.items():
            members[group[key]] += values
        clashes = [self._follow(name, f, inputs, members) for name, f in self._formulas.items()]
        clashes += self._follow_states(inputs, members)
        self._multiply(members)
        clashes += [among(values, self._signs, self._parts) for values in members.values()]
        found = {}
        for name in (name for name, unit in part.outputs.items() if unit is None):
            if known := self._result(group[name], members[group[name]], inputs):
                clashes.append(of_ratio(known, list(inputs.values())))
                found[name] = replace(known, name=part.inner(name), is_written=False)
        return next(filter(None, clashes), None) or found

    def _follow_states(
        self, inputs: Mapping[str, Known | None], members: dict[str, list[Known | None]]
    ) -> Iterator[Clash]:
        """The conditions and outputs of a state machine."""
        for table in self._block.given.values():
            for output, written in table.formulas() if isinstance(table, StateTable) else ():
                signals = {**inputs, TIME_IN_STATE: replace(SECOND, name=TIME_IN_STATE)}
                if clash := self._follow(output, written.formula, signals, members):
                    yield replace(clash, location=written.location)

    def _follow(
        self,
        output: str | None,
        formula: Formula,
        inputs: Mapping[str, Known | None],
        members: dict[str, list[Known | None]],
    ) -> Clash | None:
        clashes: list[Clash | None] = []

        def meet(values: Sequence[Known | None], signs: str | None) -> None:
            named = [v and (v if v.name else replace(v, name="a term of it")) for v in values]
            clashes.append(among(named, signs, self._parts))

        try:
            result = formula.evaluate({name: Term(known, meet) for name, known in inputs.items()})
        except InputError:  # reported when the block is traced
            return None
        if isinstance(result, Term) and output:
            members[self._group[output]].append(result.known)
        return next(filter(None, clashes), None)

    def _multiply(self, members: dict[str, list[Known | None]]) -> None:
        """Each product gives its result, or else the one factor that is not known."""
        waiting = list(self._products)
        for powers in waiting * 2:
            units: dict[str, Known | None] = {}
            for name in powers:
                known = (
                    [v for v in members[self._group[name]] if v]
                    if name in self._group
                    else [SECOND]
                )
                units[name] = best(known) if known else None
            wanted, *others = [name for name, unit in units.items() if not unit] or list(powers)[:1]
            if powers in waiting and not others and powers[wanted]:
                waiting.remove(powers)
                factors = [
                    (u, -powers[n] / powers[wanted]) for n, u in units.items() if u and n != wanted
                ]
                result = product(factors)
                name = result.name or next(known.name for known, _ in factors if known.name)
                members[self._group[wanted]].append(replace(result, name=name))

    def _result(
        self, group: str, values: Sequence[Known | None], inputs: Mapping[str, Known | None]
    ) -> Known | None:
        if self._signs:
            return summed(values, self._signs)
        if not (known := [value for value in values if value]):
            return None
        result = best(known)
        if not result.is_kelvin or not result.is_written:
            return result
        if any(self._group[name] == group for name in inputs):
            return replace(result, level=None, celsius=None)  # a limit says nothing of the level
        keys = [self._block.given[key] for key in self._block.given if self._group[key] == group]
        numbers = (n for value in keys for n in (value if isinstance(value, tuple) else [value]))
        highest = max((n for n in numbers if isinstance(n, float)), default=0.0)
        celsius = next((value.celsius for value in known if value.celsius is not None), None)
        return replace(result, level=float(highest >= COLDEST), celsius=celsius)

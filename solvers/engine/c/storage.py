"""Where each value lives in C: the fields of the structs, and the tables."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from solvers.engine.c.listing import Listing, Variable
from solvers.engine.c.spelling import Identifiers, comment, literal, wrapped
from solvers.engine.operations.nodes import Buffer, Node
from solvers.engine.operations.program import sampling_period

NEVER = 2**53
"""A period of more steps than this has no instant but the first."""

_ELEMENT = re.compile(r"(.+)\[([1-9]\d*)\]")
_NO_TIME = ("random", "recall", "newton", "part", "sin", "cos")
"""What these make of the time is an ordinary signal."""


@dataclass(frozen=True)
class _Field:
    declaration: str
    remark: str


class Struct:
    """A struct's fields, as they are added."""

    def __init__(self) -> None:
        self._names, self._fields = Identifiers(), list[_Field]()

    def add(self, kind: str, name: str, remark: str = "", size: int | None = None) -> str:
        name = self._names.new(name)
        self._fields.append(_Field(f"{kind} {name}{'' if size is None else f'[{size}]'};", remark))
        return name

    def typedef(self, name: str) -> list[str]:
        fields = self._fields or [_Field("char none;", "C has no empty struct")]
        width = min(max(len(field.declaration) for field in fields), 48)
        lines = (
            f"    {field.declaration:{width}}  {comment(field.remark) if field.remark else ''}"
            for field in fields
        )
        return ["typedef struct {", *(line.rstrip() for line in lines), f"}} {name};"]


class VariableStruct(Struct):
    """The elements `p[1]` to `p[n]` of a vector share an array, which C counts from 0."""

    def __init__(self, variables: list[Variable], real: str) -> None:
        super().__init__()
        places: dict[str, str] = {}
        by_name = {variable.name: variable for variable in variables}
        for variable in variables:
            if variable.name in places:
                continue
            stem, elements = variable.name, list[str]()
            if (match := _ELEMENT.fullmatch(stem)) and match[2] == "1":
                stem = match[1]
                while (element := f"{stem}[{len(elements) + 1}]") in by_name:
                    elements.append(element)
            units = dict.fromkeys(by_name[name].unit for name in elements or [stem])
            name = self.add(real, stem, ", ".join(filter(None, units)), len(elements) or None)
            if name != stem:
                field = self._fields.pop()
                self._fields.append(
                    _Field(field.declaration, f"{stem}, {field.remark}".strip(", "))
                )
            places |= {e: f"{name}[{i}]" for i, e in enumerate(elements)} or {stem: name}
        self.members = [places[variable.name] for variable in variables]
        """What follows the dot, for each variable."""


class Storage:
    """The structs and tables of one export."""

    def __init__(self, listing: Listing, single: bool, globals_: Identifiers) -> None:
        self._listing, self._single, self._globals = listing, single, globals_
        self.real = "float" if single else "double"
        order = listing.order()
        self._timed = _timed(listing, order) if single else set()
        self.inputs, self.parameters, self.outputs = (
            VariableStruct(variables, self.real)
            for variables in (listing.inputs, listing.parameters, listing.outputs)
        )
        self.places: dict[Node, str] = {}
        """Of each slot."""
        for owner in ("inputs", "parameters"):
            pairs = zip(getattr(listing, owner), getattr(self, owner).members, strict=True)
            self.places |= {variable.node: f"{owner}->{member}" for variable, member in pairs}
        self.state = Struct()
        self.state.add("long long", "count", "steps since time 0")
        self.waits: dict[int, str] = {}
        """For each period, the steps until its next instant."""
        self.slots = sorted(
            {node for node in order if node.op == "slot"} - set(self.places), key=lambda n: n.data
        )
        for slot in self.slots:
            name = listing.names.get(slot, "kept")
            member = self.state.add(self.type_of(slot), name, listing.units.get(name, ""))
            self.places[slot] = f"state->{member}"
        self.rings: dict[Buffer, str] = {}
        self.cursors: dict[Buffer, str] = {}
        self._tables: dict[tuple[Buffer, bool], str] = {}

    def is_double(self, node: Node) -> bool:
        """In single precision too, the time is a double: a float counts only 2^24 steps."""
        return not self._single or node in self._timed

    def type_of(self, node: Node) -> str:
        return "double" if self.is_double(node) else "float"

    def wait(self, period: int) -> str:
        if period not in self.waits:
            remark = f"steps until the next instant of every {period}"
            kind = "long" if period < 2**31 else "long long"
            self.waits[period] = "state->" + self.state.add(kind, f"wait_{period}", remark)
        return self.waits[period]

    def ring(self, buffer: Buffer) -> str:
        if buffer not in self.rings:
            name = self._listing.table_names.get(buffer, "line")
            member = self.state.add(self.real, name, "a delay line", len(buffer.array))
            self.rings[buffer] = f"state->{member}"
        return self.rings[buffer]

    def cursor(self, buffer: Buffer) -> str:
        if buffer not in self.cursors:
            name = self._listing.table_names.get(buffer, "table")
            member = self.state.add("long", f"{name}_row", "where the last search ended")
            self.cursors[buffer] = f"state->{member}"
        return self.cursors[buffer]

    def table(self, buffer: Buffer, is_double: bool) -> str:
        if (buffer, is_double) not in self._tables:
            name = self._listing.table_names.get(buffer, "constant.table")
            self._tables[buffer, is_double] = self._globals.new(name)
        return self._tables[buffer, is_double]

    def table_texts(self) -> Iterable[str]:
        for (buffer, is_double), name in self._tables.items():
            values = buffer.array[: self._listing.size_of(buffer)].tolist()
            numbers = [literal(value, is_double) if value else "0" for value in values]
            rows = (", ".join(numbers[at : at + 1000]) + "," for at in range(0, len(numbers), 1000))
            head = f"static const {'double' if is_double else 'float'} {name}[{len(numbers)}] = {{"
            yield "\n".join([head, *(x for row in rows for x in wrapped(row, "    ", "")), "};"])


def _timed(listing: Listing, order: list[Node]) -> set[Node]:
    """The nodes that follow from the count of steps alone, and the slots that hold such."""
    timed = {listing.nodes.count}
    axes = {node.data for node in order if node.op == "search"}
    for node in order:
        args = node.args[1:] if node.op == "select" else node.args
        is_hold = sampling_period(node) and listing.step.updates.get(args[1]) is node
        varying = [arg for arg in (args[:1] if is_hold else args) if arg.op != "constant"]
        is_signal = node.op in _NO_TIME or (node.op == "fetch" and node.data not in axes)
        if varying and timed.issuperset(varying) and not is_signal:
            timed |= {node, args[1]} if is_hold else {node}
    return timed

"""The reference of block and metric types, made from their own declarations."""

import inspect
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from blocks import ANY, Block, Derived, Input, Inputs, Output, Sampled
from blocks.component import Component, Members, declared
from blocks.parameters import Declaration
from blocks.ports import Port, VectorInput, VectorOf, VectorOutput
from blocks.registry import block_types, metric_types

METRICS = "Metrics"
KEY_HEADER = ("Key", "Takes", "Default", "Meaning")
DERIVED_HEADER = ("Derived", "Unit", "Meaning")
PORT_HEADER = ("Port", "Direction", "Unit", "Meaning")

_OWN_BLOCKS = "Your own blocks"
_INTRODUCTION = """\
# Blocks and metrics

<!-- Generated from the types' declarations: sunblock blocks --markdown > docs/blocks.md -->

Every type that a diagram can name. `sunblock blocks TYPE` prints the same for one type, and
`--blocks FILE.py` adds your own.

- A number may be a quantity in any unit of the dimension shown, or arithmetic on quantities and
  `$parameters`. **A bare number is in SI**, also where the table shows `%` or `Ah`.
- Signals are in SI.
- Another block or a metric can read any key or derived value as `$block.name`.
- Every block also takes `period`: it then acts at that interval and holds in between. Without one
  it is continuous, or, if marked *sampled*, acts at every step. A sampled block takes
  `offset`, its first instant, unless its type has a key of that name.
"""


@dataclass(frozen=True)
class Entry:
    """What there is to say about one type."""

    name: str
    kind: type[Component]

    @property
    def description(self) -> str:
        return inspect.cleandoc(self.kind.__doc__ or "")

    @property
    def summary(self) -> str:
        """The description's first paragraph, on one line."""
        return " ".join(self.description.partition("\n\n")[0].split())

    @property
    def group(self) -> str:
        """A built-in block's is the title of its module."""
        if not issubclass(self.kind, Block):
            return METRICS
        if not self.kind.__module__.startswith("blocks.library."):
            return _OWN_BLOCKS
        return (sys.modules[self.kind.__module__].__doc__ or "").partition("\n")[0].rstrip(".")

    def key_rows(self) -> list[tuple[str, ...]]:
        """Rows under `KEY_HEADER`."""
        return [
            (key, takes(declaration), default(declaration), declaration.meaning)
            for key, declaration in self.kind.declarations().items()
        ]

    def members(self) -> list["Entry"]:
        """The types of the parts that it lists, such as a circuit's elements."""
        listed = (d for d in self.kind.declarations().values() if isinstance(d, Members))
        return [Entry(name, kind) for each in listed for name, kind in each.family.types.items()]

    def derived_rows(self) -> list[tuple[str, ...]]:
        """Rows under `DERIVED_HEADER`."""
        owner: type = self.kind
        return [(name, item.unit, item.meaning) for name, item in declared(owner, Derived).items()]

    def port_rows(self) -> list[tuple[str, ...]]:
        """Rows under `PORT_HEADER`, inputs first."""
        owner: type = self.kind
        ports: dict[str, Port] = {**declared(owner, Input), **declared(owner, Output)}
        rows: list[tuple[str, ...]] = [
            (_port_name(port), _direction(port), _port_unit(port), port.meaning)
            for port in ports.values()
        ]
        for name, group in declared(owner, VectorOf).items():
            first, members = group.ports[0], ", ".join(port.name for port in group.ports)
            rows.append((name, _direction(first), first.unit or "", f"The vector [{members}]"))
        return rows


def entries() -> dict[str, list[Entry]]:
    """All types by group: the built-in blocks, then users' own, then the metrics."""
    groups: dict[str, list[Entry]] = {}
    for name, kind in (*block_types().items(), *metric_types().items()):
        entry = Entry(name, kind)
        groups.setdefault(entry.group, []).append(entry)
    order = sorted(groups, key=lambda group: (group == METRICS, group == _OWN_BLOCKS, group))
    return {group: sorted(groups[group], key=lambda entry: entry.name) for group in order}


def takes(declaration: Declaration[Any]) -> str:
    """The kind of a key's values, their unit and their limits."""
    if declaration.kind == "choice":
        return f"one of {declaration.allowed()}"
    unit = {"": "", ANY: " in any unit"}.get(declaration.unit, f" in {declaration.unit}")
    if declaration.like and declaration.unit == ANY:
        unit = f" in the unit of {declaration.like}"
    allowed = declaration.allowed().removesuffix(f" and at most {2**31}")  # as good as no limit
    return ", ".join(filter(None, (declaration.kind + unit, allowed)))


def default(declaration: Declaration[Any]) -> str:
    if declaration.required:
        return "required"
    value = declaration.default
    is_unset = value is None or (isinstance(value, tuple | str) and not value)
    return "optional" if is_unset else declaration.show(value)


def markdown() -> str:
    """The whole reference as a page."""
    groups = entries()
    index = [
        (group, ", ".join(f"[{entry.name}](#{entry.name.lower()})" for entry in members))
        for group, members in groups.items()
    ]
    parts = [_INTRODUCTION.rstrip(), _table(("Group", "Types"), index)]
    for group, members in groups.items():
        # A heading like a type's would take that type's anchor.
        is_taken = any(group.lower() == entry.name.lower() for entry in members)
        parts.append(f"## {group} blocks" if is_taken else f"## {group}")
        for entry in members:
            parts += _section(entry)
    return "\n\n".join(filter(None, parts)) + "\n"


def _section(entry: Entry, within: str = "") -> list[str]:
    period = entry.kind.declarations().get("period")
    is_usual = period is Block.period or period is Sampled.period
    keys = [row for row in entry.key_rows() if not (row[0] == "period" and is_usual)]
    remark = "*Sampled.* " if issubclass(entry.kind, Sampled) else ""
    return [
        f"#### {entry.name} in a {within}" if within else f"### {entry.name}",
        remark + _escaped(entry.description),
        *(
            _table(header, [(f"`{name}`", *map(_escaped, rest)) for name, *rest in rows])
            for header, rows in (
                (KEY_HEADER, keys),
                (DERIVED_HEADER, entry.derived_rows()),
                (PORT_HEADER, entry.port_rows()),
            )
            if rows
        ),
        *(line for member in entry.members() for line in _section(member, entry.name)),
    ]


def _port_name(port: Port) -> str:
    name = port.name
    if isinstance(port, VectorInput | VectorOutput):
        return f"{name} (vector)"
    return f"{name}1, {name}2, ..." if isinstance(port, Inputs) else name


def _direction(port: Port) -> str:
    if not isinstance(port, Input):
        return "out"
    if port.default is not None:
        return f"in, {port.default:g} if unwired"
    return "in" if port.required else "in, optional"


def _port_unit(port: Port) -> str:
    if port.unit is None:
        return f"as {port.like}" if port.like else "any"
    return port.unit or "1"


def _escaped(text: str) -> str:
    """Markdown's marks as plain text, but for those within `code`."""
    return re.sub(r"(`[^`]*`)|([*<$])", lambda match: match[1] or f"\\{match[2]}", text)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)

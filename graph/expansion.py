"""Writing vectors out: a copy of a part for each element, and a wire for each element."""

from collections.abc import Mapping
from dataclasses import replace

from blocks.errors import InputError, Location
from blocks.ports import elements
from graph.assembly import Assembly
from graph.copies import has_elements, widths_differ
from graph.diagram import Part, Pick, split_port
from graph.widths import Form, Link, Widths, links_of, shaped, width_of


def expand(top: Part, assembly: Assembly) -> None:
    """Leave only scalar ports and wires. Parts keep their `wires` as written, for drawing."""
    assembly.problems.raise_any()  # widths behind a faulty part would be guesses
    expansion = _Expansion(assembly)
    expansion.level(top, {})
    assembly.problems.raise_any()
    parts = dict(top.descendants())
    expansion.refuse_scalars(parts)
    assembly.wires.into = expansion.into
    assembly.warnings = [(path, text) for path, text in assembly.warnings if path in parts]


class _Expansion:
    def __init__(self, assembly: Assembly) -> None:
        self.into: dict[str, tuple[str, Location]] = {}
        self._assembly, self._problems = assembly, assembly.problems
        self._written = assembly.wires.into
        self._widths = Widths()
        self._scalars: list[tuple[str, InputError]] = []
        """Scalars at vector inputs. One that turns out not to be wired is no fault of width."""

    def level(self, level: Part, inputs: Mapping[str, int]) -> None:
        forms, links = self._widths.within(level, inputs), links_of(level)
        for name, width in forms[""].outputs.items():
            _widen(level, level.inputs, name, width)
        spreading: dict[str, list[tuple[Link, int]]] = {name: [] for name in level.children}
        for link in links:
            if link.target and not self._is_whole(level, link) and (n := width_of(link, forms)):
                spreading[link.target].append((link, n))
        level.vector_wires = {x.start for x in links if width_of(replace(x, pick=Pick()), forms)}
        errors = self._problems.count
        for name, part in level.children.items():
            with self._problems.caught(part.location, part.path):
                self._check_widths(part, spreading[name])
                self._place(level, name, forms[name])
        for link in links if self._problems.count == errors else ():
            with self._problems.caught(self._written[link.end][1], level.path):
                self._wire(level, link)

    def refuse_scalars(self, parts: Mapping[str, Part]) -> None:
        for port, error in self._scalars:
            seen = set()
            while port in self.into and port not in seen:
                seen.add(port)
                port = self.into[port][0]
            part = parts.get(split_port(port, parts)[0])
            if part and part.block:
                self._problems.add(error)

    def _is_whole(self, level: Part, link: Link) -> bool:
        return link.input in self._widths.whole_inputs(level.children[link.target])

    def _check_widths(self, part: Part, spreading: list[tuple[Link, int]]) -> None:
        count, reason = part.count, part.count_reason
        for link, width in spreading:
            told = has_elements(link.start, width)
            if count not in (0, width):
                raise InputError(
                    widths_differ(reason, told),
                    "Make them equally wide, or make one a scalar: pick an element, as in "
                    f"'{link.source or link.output}[1]', or use SumElements.",
                    self._written[link.end][1],
                )
            count, reason = width, reason or told

    def _place(self, level: Part, name: str, form: Form) -> None:
        part = level.children[name]
        if not form.copies:
            self._fit(part, form)
            return
        if not (part.block or part.count or part.stated_widths):
            self._warn_of_nesting(part, form)
        errors = self._problems.count
        for number in range(1, form.copies + 1):
            if f"{name}[{number}]" in level.children:
                raise InputError(f"a copy and a block are both '{name}[{number}]'", "Rename one.")
            copy = self._assembly.copy_of(level, name, number)
            if copy is None or self._problems.count > errors:
                return
            _check_alike(part, copy)
            self._fit(copy, form)
            part.copies.append(copy)

    def _fit(self, part: Part, form: Form) -> None:
        if not part.block:
            self.level(part, form.inputs)
        elif (fitted := shaped(part, form.inputs)) is not part:
            vars(part).update(vars(fitted))

    def _warn_of_nesting(self, part: Part, form: Form) -> None:
        inner = self._widths.within(part, form.inputs)
        if name := next((n for n, each in inner.items() if each.copies == form.copies), None):
            text = (
                f"a vector makes {form.copies} copies of it, and each has {form.copies} of "
                f"'{name}'. If that is meant, give it count: {form.copies}. To hand the vector in "
                f"whole, give that input of {part.type_name} a width, as in {{width: any}}."
            )
            self._assembly.warnings.append((f"{part.path}[1]", f"{part.path}: {text}"))

    def _wire(self, level: Part, link: Link) -> None:
        location = self._written[link.end][1]
        name = link.pick.applied(link.source, link.output)
        signal = level.find_ports(name)
        if not link.target:
            stated = level.stated_widths.get(link.input)
            if width := stated or (len(signal) if isinstance(signal, list) else 0):
                _widen(level, level.outputs, link.input, width)
            self._join_whole(level.inner(name), signal, level, link.input, location)
            return
        part = level.children[link.target]
        is_whole = self._is_whole(level, link)
        if not is_whole and isinstance(signal, list) and len(signal) != len(part.copies):
            told = has_elements(level.inner(name), len(signal))
            raise InputError(
                widths_differ(told, f"'{part.path}' has {len(part.copies)} copies"),
                "Give the vectors in all copies of a subsystem the same width.",
            )
        for number, each in enumerate(part.copies or [part]):
            if is_whole:
                self._join_whole(level.inner(name), signal, each, link.input, location)
            else:
                start = signal[number] if isinstance(signal, list) else signal
                self._join(start, each, link.input, location)

    def _join_whole(
        self, name: str, signal: str | list[str], part: Part, port: str, location: Location
    ) -> None:
        ends = part.vectors.get(port) or [port]
        starts = signal if isinstance(signal, list) else [signal] * len(ends)
        if len(starts) != len(ends) or (isinstance(signal, str) and ends[1:]):
            told = has_elements(name, len(signal) if isinstance(signal, list) else 0)
            singly = f", or wire {', '.join(ends)} one by one" * (ends[0] != f"{port}[1]")
            remedy = f"Join {len(ends)} signals with a Mux{singly}."
            error = InputError(
                widths_differ(told, f"'{part.inner(port)}' takes {len(ends)}"),
                remedy if ends[1:] else "Pick one element by its index, or widen the block.",
                location,
            )
            if isinstance(signal, list):
                raise error
            self._scalars.append((signal, error))
        for start, end in zip(starts, ends, strict=True):
            self._join(start, part, end, location)

    def _join(self, start: str, part: Part, port: str, location: Location) -> None:
        end = part.inner(port)
        if part.block and port not in part.inputs:
            name = part.path.rpartition(".")[2]
            named = ", ".join(f"{name}.{each}" for each in part.inputs)
            if part.block.input_widths:
                cause = f"'{part.path}' takes a vector, so it has no input '{port}'"
                raise InputError(cause, "Join all signals with a Mux, or wire them one by one.")
            raise InputError(f"'{part.path}' has several inputs", f"Name one: {named}.")
        if end in self.into:
            other, where = self.into[end]
            raise InputError(
                f"'{end}' is wired twice: from '{other}' ({where}) and from '{start}'",
                "Wire either the vector or its elements.",
            )
        self.into[end] = start, location


def _widen(level: Part, ports: dict[str, str | None], name: str, width: int) -> None:
    """Put a subsystem's port's elements in its place."""
    level.vectors[name] = elements(name, width)
    before = dict(ports)
    ports.clear()
    for port, unit in before.items():
        ports.update(dict.fromkeys(level.vectors[name] if port == name else [port], unit))


def _check_alike(part: Part, copy: Part) -> None:
    def names(each: Part) -> list[str]:
        inner = {element for vector in each.vectors.values() for element in vector}
        return sorted({*each.inputs, *each.outputs, *each.vectors} - inner)

    if names(copy) != names(part):
        raise InputError(
            f"its copies differ in their ports: the first has {', '.join(names(part))}, "
            f"but '{copy.path}' has {', '.join(names(copy))}",
            "Write unlike parts as blocks of their own, and join their outputs with a Mux.",
        )
    if copy.count not in (0, part.count):
        raise InputError(
            f"'{copy.path}' is one copy, but {copy.count_reason}", "Give it a single value."
        )

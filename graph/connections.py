"""Reading a file's `connections` into wires between ports."""

import re
from itertools import pairwise

from blocks.errors import InputError, Location, suggestion
from graph.diagram import Part, Pick, split_index
from graph.document import YamlNode
from graph.problems import Problems

_ARROW = re.compile("[-\u2013\u2014\u2212]+>|=>|[\u2192\u21d2\u27f6\u2794\u279c\u279d\u2b62]")

_GATE_REMEDIES = {
    "enable": "Give it the key 'enabled: hold' or 'enabled: reset'.",
    "trigger": "Give it the key 'trigger: rising', 'falling' or 'either'.",
}


class Wires:
    """Every wire of a diagram, at all levels."""

    def __init__(self, problems: Problems, other_variants: dict[str, set[str]]) -> None:
        self.problems = problems
        self.into: dict[str, tuple[str, Location]] = {}
        """For each wired port, the port that feeds it and the line that says so."""
        self.broken: set[str] = set()
        """Parts and ports with an error of their own, which is not to be reported twice."""
        self.other_variants = other_variants
        self.has_vectors = False
        """Whether any wire, key or port calls for them."""

    def read(self, level: Part, connections: YamlNode) -> None:
        """Add the `connections` section of a diagram or subsystem."""
        for line in connections.sequence("'connections'", "pv -> smoother"):
            with self.problems.caught(line.location, level.path):
                groups = _ARROW.split(line.value) if isinstance(line.value, str) else []
                if len(groups) < 2:
                    raise InputError(
                        "this is not a connection",
                        "Write one a line, as '- source -> target, target'.",
                    )
                self.connect(level, groups, line.location)

    def connect(self, level: Part, groups: list[str], location: Location) -> None:
        """Wire each group to the next. Inside a chain, `block.port` names the input."""
        for index, (source, targets) in enumerate(pairwise(groups)):
            start, pick = None, Pick()
            with self.problems.caught(location, level.path):
                if "," in source:
                    raise InputError("a wire has one source", "Give each source a line of its own.")
                text, pick = _without_indices(level, source.partition(".")[0] if index else source)
                start = self._end(level, text, "output")
            for target in targets.split(","):
                with self.problems.caught(location, level.path):
                    end = self._end(level, _element_as_port(level, target), "input")
                    self._join(level, start, end, location)
                    if end and pick != Pick():
                        level.picks[end], self.has_vectors = pick, True

    def _join(self, level: Part, start: str | None, end: str | None, location: Location) -> None:
        if end is None:
            return
        if start is None:
            self.broken.add(end)
        elif end in self.into and self.into[end][1].file == location.file:
            other, where = self.into[end]
            name, _, port = end.removeprefix(level.inner("")).partition(".")
            part = level.children.get(name)
            if part and not port:
                self.broken.add(part.inner("*"))
                first = next(iter(part.inputs), "u")
                raise InputError(
                    f"'{name}' is both a block and an output, and that output is wired already",
                    f"To wire the block, name its input, as in {name}.{first}.",
                )
            if part and part.vectors.get(port) == [] and port not in part.inputs:
                named = ", ".join(f"{name}.{each}" for each in part.inputs)
                raise InputError(f"'{part.path}' has several inputs", f"Name one: {named}.")
            raise InputError(
                f"'{end}' is wired twice: from '{other}' ({where}) and from '{start}'",
                "Remove one wire, or add the two with a Sum.",
            )
        else:
            if end in self.into:  # by a file that this one extends
                level.wires.remove((self.into[end][0], end))
                level.picks.pop(end, None)
            self.into[end] = start, location
            level.wires.append((start, end))

    def _end(self, level: Part, text: str, kind: str) -> str | None:
        """The port at one end of a wire; None if the wire is to be passed over."""
        name, _, port = (word.strip() for word in text.partition("."))
        # Seen from inside, a subsystem's inputs are sources and its outputs are targets.
        own = level.inputs if kind == "output" else level.outputs
        if name in own and not port and not (kind == "output" and name in level.children):
            return level.inner(name)
        if level.inner(name) in self.broken:
            return None
        if name not in level.children:
            cause = f"there is no block '{name}'" if name else "an end of the wire is missing"
            raise InputError(cause, suggestion(name, [*level.children, *own]))
        part = level.children[name]
        ports, opposite = part.outputs, part.inputs
        if part.vectors:
            ports = ports | dict.fromkeys(part.vector_outputs)
            opposite = opposite | dict.fromkeys(part.vector_inputs)
        if kind == "input":
            ports, opposite = opposite, ports
            if port not in ports and port in self.other_variants.get(part.path, ()):
                return None
        if port not in ports:
            if kind == "input" and port:
                self.broken.add(part.inner("*"))
            if port in opposite:
                raise InputError(
                    f"'{name}.{port}' is not an {kind}", "Check the arrow's direction."
                )
            if port:
                remedy = _how_to_add(part, port) if kind == "input" else None
                raise InputError(
                    f"'{name}' has no {kind} '{port}'", remedy or suggestion(port, ports)
                )
            try:
                port = part.main_input() if kind == "input" else part.main_output()
            except InputError:
                self.broken.add(part.inner("*"))
                raise
        self.has_vectors |= port in part.vectors
        return part.inner(port)


def _how_to_add(part: Part, port: str) -> str | None:
    """Advice for an input that a key would give."""
    if not part.block:
        return _GATE_REMEDIES.get(port)
    number = re.fullmatch(r"u([1-9]\d{0,2})", port)
    if number and "u2" in part.inputs:
        keys, count = part.block.declarations(), int(number[1])
        for key, sign in (("inputs", ""), ("signs", "+"), ("operators", "*")):
            if key in keys:
                value = f'"{sign * count}"' if sign else count
                return f"It has {len(part.inputs)} inputs. For {count}, give it {key}: {value}."
    return None


def _without_indices(level: Part, text: str) -> tuple[str, Pick]:
    """A name that has brackets of its own stays as it is."""
    if "[" not in text:
        return text, Pick()
    name, dot, port = (word.strip() for word in text.partition("."))
    copy = element = None
    if name not in level.children and name not in level.inputs:
        name, copy = split_index(name)
    part = level.children.get(name)
    if not port:
        copy, element = None, copy
    elif part and (port not in part.outputs or port.partition("[")[0] in part.vectors):
        port, element = split_index(port)
    return name + dot + port, Pick(copy, element)


def _element_as_port(level: Part, text: str) -> str:
    """A target such as `park.u[2]`, by the name of that input."""
    if "[" not in text:
        return text
    name, _, port = (word.strip() for word in text.partition("."))
    part = level.children.get(name)
    if (port in part.inputs or "[" not in port) if part else (name in level.outputs):
        return text
    if not part and not {name.partition("[")[0].strip()} & {*level.children, *level.outputs}:
        return text
    vector, index = split_index(port)
    if part and index is not None and (ports := part.vectors.get(vector)):
        if 1 <= index <= len(ports):
            return f"{name}.{ports[index - 1]}"
        raise InputError(
            f"index {index} is out of range: '{name}.{vector}' has {len(ports)} elements",
            f"Use an index from 1 to {len(ports)}.",
        )
    raise InputError(
        f"a wire cannot end at one element, as '{text.strip()}' would",
        "Join the signals with a Mux, and wire that to the input without an index.",
    )

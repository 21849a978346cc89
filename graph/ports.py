"""Following wires through subsystems to their sources, and checking what they join."""

from collections.abc import Mapping

from blocks.errors import InputError
from blocks.ports import ports_named
from blocks.units import parse_unit, si_unit
from graph.connections import Wires
from graph.diagram import Part, split_port
from graph.problems import Problems
from graph.repeats import unnumbered


def find_sources(parts: Mapping[str, Part], wires: Wires, problems: Problems) -> dict[str, str]:
    """The block's output behind every port. An input that needs one and has none is an error."""
    sources = {
        part.inner(name): part.inner(name)
        for part in parts.values()
        if part.block
        for name in part.outputs
    }
    for part in parts.values():
        if part.block:
            needed = {name: port.required for name, port in part.block.input_ports().items()}
        else:
            needed = dict.fromkeys(part.inputs, False)
            needed |= dict.fromkeys([*part.gate_inputs, *part.outputs], True)
        for name, required in needed.items():
            way = [part.inner(name)]
            while way[-1] not in sources and way[-1] in wires.into and way[-1] not in way[:-1]:
                way.append(wires.into[way[-1]][0])
            if way[-1] in sources:
                sources[way[0]] = sources[way[-1]]
            elif way[-1] in way[:-1]:
                cause = f"these ports feed only each other: {', '.join(sorted(set(way)))}"
                problems.add(InputError(cause, "Give them a source.", wires.into[way[-1]][1]))
            elif required:
                _report_unwired(way[-1], parts, wires, problems)
    return sources


def _report_unwired(port: str, parts: Mapping[str, Part], wires: Wires, problems: Problems) -> None:
    path, name = split_port(port, parts)
    if not path:
        name = unnumbered(name) if wires.has_vectors else name
        problems.add(
            InputError(
                f"nothing drives the input '{name}': this file is a subsystem",
                "Use it as a block's type in another diagram. Or drive its inputs from outside, "
                "with solvers.start, simulate's 'inputs' or 'sunblock export'.",
            )
        )
    elif not {port, f"{path}.*"} & wires.broken:
        part = parts[path]
        is_input = name in part.inputs
        if wires.has_vectors:
            path, name = unnumbered(path), unnumbered(name)
        if is_input:
            cause = f"the input '{name}' is not wired"
            remedy = f"Add a connection such as '- source -> {path.rpartition('.')[2]}.{name}'."
        else:
            cause = f"the output '{name}' is not wired inside {part.type_name}"
            remedy = f"Add a connection such as '- source -> {name}' there."
        problems.add(InputError(f"{path}: {cause}", remedy, part.location))


def find_units(
    parts: Mapping[str, Part], sources: Mapping[str, str], wires: Wires, problems: Problems
) -> dict[str, str]:
    """The SI unit of each output that has one. A wire between unlike units is an error."""
    units: dict[str, str] = {}
    followers: dict[str, list[tuple[str, list[str]]]] = {}
    lacking: dict[str, int] = {}
    for part in parts.values():
        if part.block is None:
            continue
        for name, port in part.block.output_ports().items():
            unit = (
                port.unit if port.unit is not None else part.block.given_units.get(port.like or "")
            )
            if unit is not None:
                units[part.inner(name)] = si_unit(unit)
            elif port.like:
                leaders = _leaders(part, port.like, sources)
                lacking[part.inner(name)] = len(leaders)
                for leader in leaders:
                    followers.setdefault(leader, []).append((part.inner(name), leaders))
    for part in parts.values():
        for name, unit in part.outputs.items():
            if unit is not None and part.inner(name) in sources:
                units.setdefault(sources[part.inner(name)], si_unit(unit))
    pending = list(units)
    while pending:
        for output, leaders in followers.pop(pending.pop(), []):
            lacking[output] -= 1
            if (
                output not in units
                and not lacking[output]
                and len(set(map(units.get, leaders))) == 1
            ):
                units[output] = units[leaders[0]]
                pending.append(output)
    _check_wires(parts, sources, units, wires, problems)
    return units


def _check_wires(
    parts: Mapping[str, Part],
    sources: Mapping[str, str],
    units: Mapping[str, str],
    wires: Wires,
    problems: Problems,
) -> None:
    declared = {
        part.inner(name): unit
        for part in parts.values()
        for name, unit in (part.inputs | part.outputs).items()
        if unit is not None
    }
    for port, (start, location) in wires.into.items():
        # A subsystem's port with a unit is checked itself, so the fault shows at one wire only.
        given, wanted = declared.get(start, units.get(sources.get(port, ""))), declared.get(port)
        if given is None or wanted is None:
            continue
        if parse_unit(given).dimension != parse_unit(wanted).dimension:
            problems.add(
                InputError(
                    f"'{start}' is {_in(given)}, but '{port}' takes a signal {_in(wanted)}",
                    "Check the ports. If it is meant, put a Gain between them.",
                    location,
                )
            )


def _in(unit: str) -> str:
    return f"in {unit}" if unit else "without a unit"


def _leaders(part: Part, like: str, sources: Mapping[str, str]) -> list[str]:
    """The signals that drive the input `like`, or the numbered inputs of that name."""
    alike = map(part.inner, ports_named(like, part.inputs))
    return [sources[port] for port in alike if port in sources]

"""From a file or a dictionary to a checked diagram."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from blocks.data.series import Series
from blocks.errors import InputError, Location
from blocks.setup import Files, in_steps, whole_steps
from blocks.units import format_quantity
from graph.assembly import Assembly
from graph.components import build, keys_of, refusals
from graph.diagram import Diagram, Part
from graph.document import YamlNode, from_python
from graph.expansion import expand
from graph.inheritance import read_diagram, written_out
from graph.interface import ENDLESS, Drive, Inport, check_outputs
from graph.overrides import Overrides
from graph.ports import find_sources, find_units
from graph.problems import Problems
from graph.readings import doubtful_readings, shared_frequencies
from graph.recipes import Recipes, sections_of
from graph.recording import RecordingReader
from graph.repeats import once
from graph.settings import SimulationSettings
from graph.switched import make_continuous
from graph.unit_checks import UnitChecks
from graph.usage import no_effect, unused
from graph.values import Given

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | YamlNode
"""A YAML file's path, or what it would hold."""


def open_source(source: Source, files: Files) -> YamlNode:
    """The tree behind a path or a dictionary."""
    if isinstance(source, Mapping | YamlNode):
        return written_out(from_python(source, Location("<dictionary>"), Path.cwd()), files)
    return read_diagram(Path(os.path.normpath(Path(source).absolute())), files)


def load(
    source: Source,
    parameters: Mapping[str, Any] | None = None,
    *,
    probes: Sequence[str] = (),
    files: Files | None = None,
    warn_unused: bool = True,
) -> Diagram:
    """Read and check a diagram. Raises `InputError` with everything that is wrong in it.

    `parameters` replace the file's own; a dotted name such as `simulation.stop` or
    `boost.inductance` sets a single key. `probes` are further signals to record.
    `warn_unused` adds a warning for each of `parameters` that nothing reads.
    """
    return load_opened(source, parameters or {}, probes, files or Files(), None, warn_unused)


def load_opened(
    source: Source,
    parameters: Mapping[str, Any],
    probes: Sequence[str],
    files: Files,
    drive: Drive | None,
    warn_unused: bool = True,
) -> Diagram:
    """`load`, with the diagram's inputs driven as `drive` says."""
    document, problems = open_source(source, files), Problems()
    with problems.caught(document.location):
        diagram = _read(document, parameters, probes, files, problems, drive)
    for error in problems.errors.values():
        error.location = error.location or document.location
    problems.raise_any()
    if warn_unused:
        diagram.warnings += map(no_effect, diagram.unused)
    return diagram


def _read(
    document: YamlNode,
    parameters: Mapping[str, Any],
    probes: Sequence[str],
    files: Files,
    problems: Problems,
    drive: Drive | None,
) -> Diagram:
    sections = sections_of(document, problems)
    if not sections["blocks"].value:
        raise InputError("the diagram has no blocks", "Add a 'blocks' section.")
    if drive:
        sections = drive.opened(sections)
    overrides = Overrides(
        {
            name: from_python(value, Location(f"parameter {name}"), Path.cwd())
            for name, value in parameters.items()
        },
        sections["parameters"].mapping("'parameters'"),
    )
    overrides.check_parameters(problems)
    values = _plain_values(overrides, problems)
    scope, section = overrides.scope, sections["simulation"]
    keys = keys_of(section, scope, "'simulation'", "step: 1 s") | overrides.keys_for("simulation")
    settings = build(SimulationSettings, keys, section.location, problems, "simulation")

    file = document.location.file if isinstance(document.location.file, Path) else None
    top = Part("", document.location, "", {}, {})
    locates_events = settings is not None and settings.events == "located"
    recipes = Recipes(files, overrides, problems, [Inport] if drive else [])
    assembly = Assembly(_step(keys), recipes, locates_events)
    assembly.fill(top, sections, scope, [file] if file else [])
    if assembly.wires.has_vectors:
        expand(top, assembly)
    parts = dict(top.descendants())
    if drive:
        parts[""] = top
        check_outputs(top, assembly.wires, sections["outputs"].location, problems)
    sources = find_sources(parts, assembly.wires, problems)
    given_name = Given(sections["name"], scope)
    diagram = Diagram(
        name=(file.stem if file else "diagram") if given_name.is_null() else given_name.title(),
        file=file,
        top=top,
        blocks={path: part for path, part in parts.items() if part.block},
        sources=sources,
        units=find_units(parts, sources, assembly.wires, problems),
        step=assembly.step or 1.0,
        steps=0,
        method=settings.method if settings else "",
        record=1,
        parameters=values,
        data=assembly.data,
        warnings=[
            *(w for series in assembly.data for w in series.warnings),
            *(text for _, text in assembly.warnings),
        ],
        written_paths={path: names[0] for path, names in assembly.recipes.names.items()},
        locates_events=locates_events,
    )
    make_continuous(diagram.blocks, sources)
    if settings:
        with problems.caught(section.location, "simulation"), refusals(settings, keys):
            _set_duration(diagram, settings, not assembly.wires.broken, drive)
    steps = diagram.steps
    if drive:
        drive.connect(diagram)
        diagram.steps = ENDLESS if drive.is_endless else steps
    extra = [YamlNode(name, Location(f"--probe {name}"), Path.cwd()) for name in probes]
    reader = RecordingReader(diagram, overrides, assembly.wires.broken, problems)
    reader.read_probes(sections["probes"], extra)
    reader.read_metrics(sections["metrics"])
    reader.read_plots(sections["plots"], extra)
    UnitChecks(diagram, parts, assembly.wires, problems).check()
    for path, part in diagram.blocks.items():
        assert part.block is not None
        diagram.warnings += doubtful_readings(path, part.block, part.keys)
    diagram.warnings += shared_frequencies(diagram.blocks)
    if not problems.count:
        _complete_parameters(diagram, overrides)
        overrides.check_owners(problems)
        outer = [Given(v, scope) for k, v in sections.items() if k not in ("blocks", "parameters")]
        read = [*assembly.recipes.read, *outer, *overrides.dotted().values()]
        diagram.unused = unused((name for name in parameters if "." not in name), scope, read)
    assembly.close()
    diagram.steps = steps
    if not (drive and drive.is_endless):
        diagram.warnings += duration_warnings(diagram)
    diagram.warnings = once(diagram.warnings)
    return diagram


def _plain_values(overrides: Overrides, problems: Problems) -> dict[str, Any]:
    """Every parameter resolved. A faulty list or block ends the load, as it may hold itself."""
    values = {}
    for name, given in (overrides.scope.values | overrides.dotted()).items():
        try:
            values[name] = given.plain()
        except InputError as error:
            problems.add(error, given.node.location)
            if isinstance(given.node.value, list | dict):
                problems.raise_any()
    return values


def _complete_parameters(diagram: Diagram, overrides: Overrides) -> None:
    """Those that read a block's value are known only now."""
    scope = overrides.scope
    for name, given in (scope.values | overrides.dotted()).items():
        if "$" in str(diagram.parameters[name]):
            diagram.parameters[name] = given.plain()
        if isinstance(diagram.parameters[name], float):
            quantity = scope.quantity(name) if name in scope.values else given.quantity()
            if quantity.si_unit:
                diagram.parameter_units[name] = quantity.si_unit


def _step(keys: Mapping[str, Given]) -> float | None:
    """The step even if another setting is wrong, so that the blocks can still be checked."""
    try:
        return SimulationSettings.step.read(keys["step"])
    except (KeyError, InputError):
        return None


def _data_end(data: Sequence[Series]) -> float | None:
    return min((float(series.times[-1]) for series in data), default=None)


def _set_duration(
    diagram: Diagram, settings: SimulationSettings, data_is_known: bool, drive: Drive | None
) -> None:
    diagram.saved_rows = settings.saved_rows
    if settings.record is not None:
        diagram.record = whole_steps(settings.record, settings.step, "record")
    ends = (_data_end(diagram.data), drive.end(settings.step) if drive else None)
    first_end = min((end for end in ends if end is not None), default=None)
    stop = first_end if settings.stop is None else settings.stop
    if stop is not None:
        diagram.steps = math.floor(in_steps(stop, settings.step))
    elif data_is_known and not (drive and drive.is_endless):
        raise InputError(
            "there is no 'stop', and no data whose end could stand for it",
            "Add 'stop: 10 s', say, or give --stop.",
        )


def duration_warnings(diagram: Diagram) -> list[str]:
    """What to say of the data and the probes, for a run of the diagram's steps."""
    warnings = []
    end = _data_end(diagram.data)
    if end is not None and (diagram.steps - 1) * diagram.step > end:
        warnings.append(
            f"the data ends at {format_quantity(end, 's')}; its last value is held from then on"
        )
    if len({series.start for series in diagram.data if series.start}) > 1:
        warnings.append("the data files start at different clock times; each starts at time 0")
    if not diagram.probes:
        warnings.append("nothing is recorded: add 'probes', or give --probe block.port")
    return warnings + [
        f"probe '{name}' has no row before the run stops"
        for name, probe in diagram.probes.items()
        if not probe.timing.rows
    ]

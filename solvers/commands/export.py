"""A diagram as C or as an FMU."""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from blocks import ANY, InputError
from blocks.errors import suggestion
from blocks.units import format_quantity, format_value
from graph.document import from_option
from graph.values import Given, Scope
from solvers.commands import options as common
from solvers.commands.arguments import add_diagram_options
from solvers.export.compilers import compiler_for, find_compiler
from solvers.export.exported import Exported
from solvers.export.fmu.packing import Platform, check_tools, pack_fmu
from solvers.export.verifying import TOLERANCE, Comparison, compare, wandering
from solvers.results import terminal
from solvers.results.folders import check_writable, put_files
from solvers.running import RunError

_PLATFORMS = ("linux", "linux-arm", "windows", "macos", "macos-arm")
_USUAL_STEPS, _MOST_STEPS = 10_000, 200_000
"""To compare: if the diagram has no stop time, and unless --stop asks for more."""


def configure(parser: argparse.ArgumentParser) -> None:
    add_diagram_options(parser)
    add = parser.add_argument

    def add_many(flag: str, **details: object) -> None:
        add(flag, action="append", default=[], **details)  # type: ignore[arg-type]

    add("--to", choices=("c", "fmu"), required=True, help="C99 source, or a co-simulation FMU")
    add("--out", type=Path, metavar="PATH", help="a folder, or FILE.fmu (default: results/<stem>)")
    add("--name", help="what the files and functions are called (default: the file's stem)")
    add("--float", action="store_true", help="use single precision, and report what that costs")
    add_many("--tunable", metavar="NAME", help="keep a parameter or BLOCK.KEY changeable")
    add_many("--probe", metavar="SIGNAL", help="make this signal an output too")
    add("--verify", action="store_true", help="compile the C and compare it with the engine")
    add_many("--input", metavar="NAME=LOW..HIGH", help="its range for comparing (default: 0..1)")
    add("--fmi", type=int, choices=(2, 3), help="the version of FMI (default: 2)")
    add_many("--platform", choices=_PLATFORMS, help="build the FMU for this (default: this one)")


def execute(options: argparse.Namespace) -> int:
    is_fmu, version = options.to == "fmu", options.fmi or 2
    platforms = [Platform.named(name) for name in options.platform] or [Platform.here()]
    if is_fmu:
        check_tools(platforms, version)
    elif options.fmi or options.platform:
        raise InputError("--fmi and --platform are for an FMU", "Leave them out, or give --to fmu.")
    if options.verify:
        compiler_for("--verify")
    folder, file = common.output_folder(options), None
    if is_fmu and folder.suffix.lower() == ".fmu":
        folder, file = folder.parent, folder.name
    check_writable(folder)
    common.prepare_diagram(options)
    exported = Exported(
        options.file,
        common.parameters(options),
        probes=options.probe,
        tunable=options.tunable,
        name=options.name,
        single=options.float,
        with_read=is_fmu,
    )
    ranges = _ranges(exported, options.input)
    terminal.warn(exported.diagram.warnings)
    _describe(exported)
    if is_fmu:
        packed, file = (
            pack_fmu(exported, version, platforms),
            file or f"{exported.listing.name}.fmu",
        )
        written = put_files(folder, lambda scratch: (scratch / file).write_bytes(packed))
    else:
        written = put_files(folder, exported.write)
    terminal.list_files(written, "Exported")
    if options.verify or (options.float and find_compiler()):
        _verify(exported, ranges, is_stop_given=options.stop is not None)
    elif options.float:
        terminal.warn(["there is no C compiler to measure what single precision costs"])
    return 0


def _describe(exported: Exported) -> None:
    listing = exported.listing
    print(f"{listing.title}: a step every {format_quantity(listing.step_size, 's')}")
    lists = {"inputs": listing.inputs, "tunable": listing.parameters, "outputs": listing.outputs}
    terminal.print_pairs(
        {
            kind: ", ".join(f"{v.name} ({v.unit})" if v.unit else v.name for v in variables)
            for kind, variables in lists.items()
            if variables
        }
    )


def _ranges(exported: Exported, settings: list[str]) -> dict[str, tuple[float, float]]:
    units = {variable.name: variable.unit or ANY for variable in exported.listing.inputs}
    ranges = dict.fromkeys(units, (0.0, 1.0))
    for setting in settings:
        name, _, span = (part.strip() for part in setting.partition("="))
        if name not in units:
            raise InputError(f"--input: the diagram has no input '{name}'", suggestion(name, units))
        if not span:
            raise InputError(
                f"--input {setting} gives no range", f"Write --input {name}=LOW..HIGH."
            )
        ends = [from_option(text.strip(), f"--input {name}") for text in span.split("..", 1)]
        numbers = [Given(end, Scope({}, {})).number(units[name]) for end in ends]
        ranges[name] = min(numbers), max(numbers)
    return ranges


def _verify(
    exported: Exported, ranges: dict[str, tuple[float, float]], is_stop_given: bool
) -> None:
    steps = exported.diagram.steps
    steps = steps if is_stop_given else min(steps or _USUAL_STEPS, _MOST_STEPS)
    inputs: dict[str, NDArray[np.float64]] = {n: wandering(n, *r, steps) for n, r in ranges.items()}
    found = compare(exported, steps, inputs)
    print(f"Compared with the engine at {found.samples:,} instants", end="")
    units = {variable.name: variable.unit or "" for variable in exported.listing.inputs}
    spans = (
        f"{name} from {' to '.join(format_quantity(end, units[name]) for end in ends)}"
        for name, ends in ranges.items()
    )
    print(f", with {', '.join(spans)}:" if ranges else ":")
    terminal.print_pairs(
        {
            name: f"differs by {format_value(d.largest, exported.probes[name].unit or '', 2)} at "
            f"most, {d.relative:.1e} of its largest value"
            for name, d in found.deviations.items()
        }
    )
    print(f"The state takes {found.state_bytes:,} bytes.")
    _judge(found, exported)


def _judge(found: Comparison, exported: Exported) -> None:
    advice = "\n  Give the inputs their ranges with --input." if exported.listing.inputs else ""
    if not found.ended_alike:
        raise RunError(
            f"the C and the engine end at different instants\n  C: {found.c_end or 'ran on'}\n"
            f"  Engine: {found.engine_end or 'ran on'}"
        )
    if found.engine_end:
        raise RunError(f"the C and the engine both fail: {found.engine_end}{advice}")
    late = {name: d.first for name, d in found.deviations.items() if d.first is not None}
    if late and not exported.single:
        name = min(late, key=late.__getitem__)
        raise RunError(
            f"'{name}' differs by more than {TOLERANCE:g} of its largest value, first at "
            f"t = {late[name]:.12g} s\n  A comparison that hangs on the last digit, or a loop that "
            "is unstable, makes rounding grow. Look at what happens then."
        )

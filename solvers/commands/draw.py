"""Drawing a diagram."""

import argparse
from pathlib import Path

from blocks.errors import InputError, shown_path
from blocks.setup import Files
from graph import Diagram
from graph.drawing import draw, subsystems
from graph.interface import Drive
from graph.loading import load_opened, open_source
from solvers.commands import options as common
from solvers.commands.arguments import add_diagram_options
from solvers.results.folders import check_writable, file_name, put_files


def configure(parser: argparse.ArgumentParser) -> None:
    add_diagram_options(parser)
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="an .svg or .png file (default: results/<file's stem>/diagram.svg)",
    )
    add("--open", action="append", default=[], metavar="SUBSYSTEM", help="show its blocks")
    add("--open-all", action="store_true", help="show the blocks of every subsystem")
    add("--inside", default="", metavar="SUBSYSTEM", help="draw only this subsystem or circuit")


def _load(options: argparse.Namespace) -> Diagram:
    """A file that has inputs is drawn as it is exported: driven from outside."""
    files = Files()
    common.prepare_diagram(options, files)
    sections = open_source(options.file, files).value
    inputs = sections.get("inputs") if isinstance(sections, dict) else None
    drive = Drive() if inputs and inputs.value else None
    return load_opened(options.file, common.parameters(options), (), files, drive)


def execute(options: argparse.Namespace) -> int:
    name = file_name(f"diagram_{options.inside}", set())
    path = options.out or common.output_folder(options) / f"{name}.svg"
    kind = path.suffix.lower()
    if kind not in (".svg", ".png"):
        raise InputError(f"cannot draw into '{path}'", "End the file's name in .svg or .png.")
    diagram = _load(options)
    opened = [part.path for part in subsystems(diagram.top)] if options.open_all else options.open
    check_writable(path.parent)
    picture = draw(diagram, opened=opened, inside=options.inside)

    def write(scratch: Path) -> None:
        if kind == ".svg":
            (scratch / path.name).write_text(picture.svg(), encoding="utf-8")
        else:
            from graph.drawing.raster import save_png

            save_png(picture, scratch / path.name)

    (path,) = put_files(path.parent, write)
    print(f"Drawing in {shown_path(path)}")
    return 0

"""What the options of a command that takes a diagram ask for."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from blocks import InputError, load_blocks
from blocks.setup import Files
from graph import Diagram, load
from graph.document import YamlNode, from_option
from graph.loading import open_source


def load_user_blocks(options: argparse.Namespace) -> None:
    for path in options.blocks:
        load_blocks(path)


def parameters(options: argparse.Namespace) -> dict[str, YamlNode]:
    """What `--set` and `--stop` ask for."""
    values = {}
    for setting in options.set:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not name or not equals:
            raise InputError(f"--set {setting} gives no value", "Write --set NAME=VALUE.")
        values[name] = from_option(text, f"--set {name}")
    if options.stop is not None:
        values["simulation.stop"] = from_option(options.stop, "--stop")
    return values


def is_study(options: argparse.Namespace, files: Files) -> bool:
    """A study names a diagram where a diagram has blocks."""
    content = open_source(options.file, files).value
    return (
        isinstance(content, dict)
        and "blocks" not in content
        and bool({"diagram", "cases", "sweep"} & set(content))
    )


def prepare_diagram(options: argparse.Namespace, files: Files | None = None) -> None:
    """Refuse a study, and load the user's blocks."""
    if is_study(options, files or Files()):
        raise InputError(f"{options.file} is a study", "Give the diagram that it names.")
    load_user_blocks(options)


def load_diagram(
    options: argparse.Namespace, files: Files | None = None, probes: Sequence[str] = ()
) -> Diagram:
    """The diagram that the options name, with their blocks and parameters."""
    files = files or Files()
    prepare_diagram(options, files)
    return load(options.file, parameters(options), probes=probes, files=files)


def output_folder(options: argparse.Namespace) -> Path:
    return Path(options.out or Path("results") / options.file.stem)

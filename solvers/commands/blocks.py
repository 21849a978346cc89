"""Listing the block and metric types, or explaining one."""

import argparse
import shutil
import textwrap
from collections.abc import Sequence

from blocks.errors import InputError, suggestion
from graph import reference
from solvers.commands import options as common
from solvers.commands.arguments import add_blocks_option


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("type", nargs="?", metavar="TYPE", help="a block or metric type")
    parser.add_argument("--markdown", action="store_true", help="print all types as one page")
    add_blocks_option(parser)


def execute(options: argparse.Namespace) -> int:
    common.load_user_blocks(options)
    if options.type and options.markdown:
        raise InputError("--markdown prints all types", "Leave out the type, or the option.")
    if options.markdown:
        print(reference.markdown(), end="")
    elif options.type:
        _explain(options.type)
    else:
        _list()
    return 0


def _list() -> None:
    groups = reference.entries()
    width = max(len(entry.name) for members in groups.values() for entry in members)
    for group, members in groups.items():
        print(group)
        _print_rows([(entry.name.ljust(width), entry.summary) for entry in members])
    print("'sunblock blocks TYPE' shows a type's keys and ports.")


def _explain(name: str) -> None:
    entries = [entry for members in reference.entries().values() for entry in members]
    titles = {entry: f"{entry.name} ({entry.group})" for entry in entries}
    titles |= {part: f"{part.name} (in a {e.name})" for e in entries for part in e.members()}
    found = [entry for entry in titles if entry.name.casefold() == name.casefold()]
    if not found:
        names = dict.fromkeys(entry.name for entry in titles)
        raise InputError(f"there is no block or metric type '{name}'", suggestion(name, names))
    for entry in found:
        print(f"{titles[entry]}\n\n{entry.description}".rstrip(), end="\n\n")
        if keys := entry.key_rows():
            print("Keys (a bare number is in SI)")
            _print_rows([(key, usual, f"{text} ({kind})") for key, kind, usual, text in keys])
        if derived := entry.derived_rows():
            print("Derived values, which other blocks can read as $block.name")
            _print_rows(derived)
        if ports := entry.port_rows():
            print("Ports")
            _print_rows(ports)
        if members := entry.members():
            print("Its parts; 'sunblock blocks TYPE' shows their keys")
            _print_rows([(member.name, member.summary) for member in members])


def _print_rows(rows: Sequence[Sequence[str]]) -> None:
    """In columns, of which the last wraps."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    for *cells, text in rows:
        lead = "".join(f"  {cell:<{width}}" for cell, width in zip(cells, widths, strict=True))
        room = max(shutil.get_terminal_size((100, 24)).columns - len(lead) - 3, 30)
        wrapped = f"\n{' ' * len(lead)}  ".join(textwrap.wrap(text, room))
        print(f"{lead}  {wrapped}".rstrip())
    print()

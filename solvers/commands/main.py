"""Picking the command, and turning errors into messages and an exit status."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from solvers.results.errors import SavedElsewhere, SaveError
from solvers.version import VERSION

DONE, RUN_FAILED, WRONG_INPUT, INTERRUPTED = 0, 1, 2, 130

COMMANDS = {
    "run": "Run a diagram or a study (the default)",
    "check": "Check a diagram, and show how its data was understood",
    "draw": "Draw a diagram as SVG or PNG",
    "plot": "Plot, overlay or export saved results",
    "linearize": "State space, Bode plot and margins between two signals",
    "export": "Export a diagram as C or as an FMU",
    "blocks": "List the block types, or explain one",
    "examples": "List the shipped diagrams, or copy them into a folder",
    "schema": "Print the JSON Schema of diagram files",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the program, and give its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # users' names on a console without Unicode
    try:
        return _run(arguments or ["--help"])
    except MemoryError:
        print("error: out of memory\n  Record fewer rows, or use less data.", file=sys.stderr)
        return RUN_FAILED
    except KeyboardInterrupt as interrupt:
        print(str(interrupt) or "interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as with `| head`; Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except Exception as error:
        return _report(error)


def _run(arguments: list[str]) -> int:
    """Results that went elsewhere count as a failure, lest a script read the old ones as new."""
    diverted, show_others = [], warnings.showwarning

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(message, SavedElsewhere):
            diverted.append(message)
        else:
            show_others(message, *details, **more)

    try:
        with warnings.catch_warnings(action="always", category=SavedElsewhere):
            warnings.showwarning = show
            status = _dispatch(arguments)
    finally:
        for message in diverted:
            print(f"error: {message}", file=sys.stderr)
    return RUN_FAILED if diverted else status


def _report(error: Exception) -> int:
    # Late, like all slow imports, so that Ctrl-C is handled from the start.
    from blocks.errors import InputError, InputErrors
    from solvers.running import RunError

    if not isinstance(error, InputError | RunError | SaveError):
        raise error
    for each in error.errors if isinstance(error, InputErrors) else [error]:
        print(f"error: {each}", file=sys.stderr)
    return WRONG_INPUT if isinstance(error, InputError) else RUN_FAILED


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0]
    if first in COMMANDS:
        name, arguments = first, arguments[1:]
        parser = argparse.ArgumentParser(f"sunblock {name}", description=COMMANDS[name])
    elif first.isalpha() and not Path(first).exists():
        from blocks.errors import InputError, suggestion

        raise InputError(f"'{first}' is neither a command nor a file", suggestion(first, COMMANDS))
    else:
        name, listing = "run", "".join(f"\n  {n:<11}{text}" for n, text in COMMANDS.items())
        parser = argparse.ArgumentParser(
            "sunblock",
            description="Simulate a block diagram of a PV plant with a battery.",
            epilog=f"commands (each has its own --help):{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="version", version=f"sunblock {VERSION}")
    parser.allow_abbrev = False  # an abbreviation would break when an option is added
    command = importlib.import_module(f"solvers.commands.{name}")
    command.configure(parser)
    return int(command.execute(parser.parse_intermixed_args(arguments)))

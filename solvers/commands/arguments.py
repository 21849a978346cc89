"""The options of every command that takes a diagram."""

import argparse
from pathlib import Path


def add_blocks_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--blocks",
        action="append",
        default=[],
        type=Path,
        metavar="FILE.py",
        help="a Python file with your own blocks",
    )


def add_diagram_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.yaml")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter, or with BLOCK.KEY=VALUE one key of one block",
    )
    parser.add_argument("--stop", metavar="TIME", help="when to stop, such as 90 or 10min")
    add_blocks_option(parser)

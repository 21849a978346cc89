"""Sunblock: a compiled block-diagram simulator for PV plants with batteries."""

import solvers._siblings  # noqa: F401

# isort: split
from blocks import InputError, load_blocks
from solvers.linear.linearizing import linearize
from solvers.result import Result
from solvers.running import RunError, simulate
from solvers.version import VERSION

__version__ = VERSION

__all__ = [
    "InputError",
    "Result",
    "RunError",
    "__version__",
    "linearize",
    "load_blocks",
    "simulate",
]

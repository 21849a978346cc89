"""Sunblock: a compiled block-diagram simulator for PV plants with batteries."""

from typing import TYPE_CHECKING, Any

import solvers._siblings  # noqa: F401

# isort: split
from blocks import InputError, load_blocks
from solvers.linear.linearizing import linearize
from solvers.output.reading import read_results
from solvers.result import Result
from solvers.running import RunError, simulate
from solvers.version import VERSION

if TYPE_CHECKING:
    from solvers.studies.running import run_study

__version__ = VERSION

__all__ = [
    "InputError",
    "Result",
    "RunError",
    "__version__",
    "linearize",
    "load_blocks",
    "read_results",
    "run_study",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name == "run_study":  # late: a plain run should not pay for studies
        from solvers.studies.running import run_study

        return run_study
    raise AttributeError(f"module 'solvers' has no attribute '{name}'")

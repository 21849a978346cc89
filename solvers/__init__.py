"""Sunblock: a compiled block-diagram simulator for PV plants with batteries."""

import sys

try:
    import importlib
    from typing import TYPE_CHECKING, Any

    import solvers._siblings  # noqa: F401
    from solvers.version import VERSION
except KeyboardInterrupt:
    # The command line passes through here before it can handle Ctrl-C itself.
    if sys.argv[0] == "-m" or sys.argv[0].removesuffix(".exe").endswith("sunblock"):
        print("interrupted", file=sys.stderr)
        sys.exit(130)
    raise

if TYPE_CHECKING:
    from blocks import InputError as InputError
    from blocks import load_blocks as load_blocks
    from solvers.driven.stepping import start as start
    from solvers.linear.linearizing import linearize as linearize
    from solvers.results.load import read_results as read_results
    from solvers.results.result import Result as Result
    from solvers.running import RunError as RunError
    from solvers.running import simulate as simulate
    from solvers.studies.run_study import run_study as run_study

# Each is imported at its first use, so that a command pays only for what it needs.
_HOMES = {
    "InputError": "blocks",
    "Result": "solvers.results.result",
    "RunError": "solvers.running",
    "linearize": "solvers.linear.linearizing",
    "load_blocks": "blocks",
    "read_results": "solvers.results.load",
    "run_study": "solvers.studies.run_study",
    "simulate": "solvers.running",
    "start": "solvers.driven.stepping",
}

__version__ = VERSION
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'solvers' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

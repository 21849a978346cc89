"""Short ways to write and run diagrams in tests."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import solvers
from graph import load

ROOT = Path(__file__).resolve().parents[1]
DIAGRAMS = ROOT / "diagrams"


def diagram(blocks, connections=(), probes=None, *, step=0.1, stop=1, sections=None, **simulation):
    """Blocks may be YAML text. Without `probes`, the last block is recorded as `y`."""
    blocks = {k: yaml.safe_load(f"{{{v}}}") if isinstance(v, str) else v for k, v in blocks.items()}
    return {
        "simulation": {"step": step, "stop": stop, **simulation},
        "blocks": blocks,
        "connections": list(connections),
        "probes": {"y": list(blocks)[-1]} if probes is None else probes,
        **(sections or {}),
    }


def run(*arguments, **options):
    return solvers.simulate(diagram(*arguments, **options))


def respond(block, signal, **options):
    """One block's result when its input is an expression in the time `t`."""
    blocks = {
        "clock": "type: Clock",
        "source": {"type": "Expression", "expression": f"0 * t + {signal}"},
    }
    return run(blocks | {"block": block}, ["clock -> source -> block"], **options)


def refusal(source, parameters=None):
    """The message with which a diagram is refused."""
    with pytest.raises(solvers.InputError) as caught:
        load(source, parameters)
    return str(caught.value)


def command(*arguments, cwd=ROOT, **options):
    """Run the program in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "solvers", *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
        **options,
    )

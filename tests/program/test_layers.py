import ast
import subprocess
import sys

import pytest

from tests.support import DIAGRAMS, ROOT

LAYERS = ["models", "blocks", "graph", "solvers"]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_never_run_back(layer):
    imported = set()
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    assert layer in imported
    assert imported.isdisjoint(LAYERS[LAYERS.index(layer) + 1 :])


def test_a_plain_run_imports_nothing_slow():
    script = "import sys, solvers; solvers.simulate(sys.argv[1]); print(*sys.modules)"
    output = subprocess.check_output(
        [sys.executable, "-c", script, DIAGRAMS / "tracker.yaml"], cwd=ROOT, text=True
    )
    assert {"scipy", "pandas", "pint", "matplotlib", "networkx", "pvlib", "plotly"}.isdisjoint(
        output.split()
    )

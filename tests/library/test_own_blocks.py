import math
import os

import numpy as np
import pytest

import solvers
from blocks import Block, Input, Output, Parameter
from tests.support import ROOT, command, respond

LAG = '''
from blocks import Block, Input, Output, Parameter

class {name}(Block):
    """First-order lag."""

    time_constant = Parameter("s", "The time to reach 63 % of a step", above=0)
    u = Input()
    y = Output(like="u")

    def equations(self, engine):
        self.y = engine.state()
        engine.derivative(self.y, (self.u - self.y) / self.time_constant)
'''
USES_LAG = """
simulation: {step: 1 ms, stop: 2 s}
blocks: {one: {type: Constant, value: 1}, lag: {type: OwnLag, time_constant: 2 s}}
connections: [one -> lag]
probes: {y: lag}
"""


class Branching(Block):
    u = Input()
    y = Output()

    def equations(self, engine):
        self.y = 1 if self.u > 0 else 0


class UsesMath(Branching):
    def equations(self, engine):
        self.y = math.sin(self.u)


class Forgetful(Branching):
    def equations(self, engine):
        pass


class Faulty(Branching):
    gain = Parameter("", "A factor", default=1.0)

    def equations(self, engine):
        self.y = self.gian * self.u


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("Branching", r"test_own_blocks.py:\d+: block: .*\n.*where\(u > 0, a, b\)"),
        ("UsesMath", "models.maths"),
        ("Forgetful", "do not set the output 'y'"),
        ("Faulty", r"test_own_blocks.py:\d+: block: AttributeError.*gian"),
    ],
)
def test_a_mistake_in_a_block_is_explained(kind, words):
    with pytest.raises(solvers.InputError, match=words):
        respond({"type": kind}, "t")


def test_a_file_of_blocks_from_python(tmp_path):
    (tmp_path / "mine.py").write_text(LAG.format(name="LoadedLag"))
    solvers.load_blocks(tmp_path / "mine.py")
    result = respond("type: LoadedLag, time_constant: 2 s", "1", step=0.001)
    np.testing.assert_allclose(result["y"], -np.expm1(-result.time / 2), rtol=1e-13)


def test_a_syntax_error_has_its_line(tmp_path):
    (tmp_path / "mine.py").write_text("\n\nclass :\n")
    with pytest.raises(solvers.InputError, match=r"mine\.py:3: SyntaxError"):
        solvers.load_blocks(tmp_path / "mine.py")


def in_folder(folder, *arguments):
    (folder / "d.yaml").write_text(USES_LAG)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return command("d.yaml", "--no-plots", *arguments, cwd=folder, env=environment)


def test_a_user_s_modules_shadow_nothing_and_run_only_when_named(tmp_path):
    (tmp_path / "blocks.py").write_text(LAG.format(name="OwnLag") + "\nopen('ran', 'w').close()")
    for name in ("models.py", "graph.py"):
        (tmp_path / name).write_text("raise SystemExit(9)")
    unnamed = in_folder(tmp_path)
    assert (unnamed.returncode, (tmp_path / "ran").exists()) == (2, False)
    assert "unknown block type 'OwnLag'" in unnamed.stderr
    assert "0.632120558829" in in_folder(tmp_path, "--blocks", "blocks.py").stdout


def test_an_installed_package_provides_blocks(tmp_path):
    (tmp_path / "lags.py").write_text(LAG.format(name="OwnLag"))
    (metadata := tmp_path / "lags-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: lags\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[sunblock.blocks]\nlags = lags\n")
    assert "0.632120558829" in in_folder(tmp_path).stdout

"""What `sunblock export --to c` writes, says and refuses."""

import math
import re

import pytest
import yaml

import solvers
from blocks.registry import block_types
from solvers.commands.main import main
from solvers.export import refusals
from solvers.export.exported import Exported
from tests.export.support import BALL, LAG, assert_agrees, needs_compiler, run_program
from tests.support import DIAGRAMS, diagram

OWN_BLOCK = """
from blocks import Block, Input, Output

class ExportedTank(Block):
    u = Input()
    y = Output()

    def equations(self, engine):
        self.y = engine.state(1.0, name="level")
        engine.derivative(self.y, -self.u)
        engine.check(self.y > 0.25, 'it is "dry" */ \\\\ ??/ 100%s')
"""

MAIN = """
#include "lag.h"
#include <stdio.h>

int main(void)
{
    lag_state first, second, saved;
    lag_parameters quick = lag_defaults;
    const lag_inputs full = {.u = 800}, half = {.u = 400};
    lag_outputs a, b;
    quick.tau = 0.5;
    if (lag_init(&first, &lag_defaults, &full) || lag_init(&second, &quick, &half)) return 1;
    for (int i = 0; i <= 100; i++) {
        if (lag_step(&first, &lag_defaults, &full, &a)) return 1;
        if (lag_step(&second, &quick, &half, &b)) return 1;
    }
    saved = second;
    quick.tau = -1;
    printf("%.17g %.17g %d ", a.y, b.y, lag_step(&second, &quick, &half, &b) == LAG_CHECK_TAU);
    printf("%d\\n", saved.count == second.count && saved.lag_state == second.lag_state);
    return 0;
}
"""


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(source, *options):
        (tmp_path / "lag.yaml").write_text(yaml.safe_dump(source))
        status = main(["export", "lag.yaml", "--out", ".", *options])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def no_compiler(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr("solvers.export.compilers.zig", lambda: None)


@needs_compiler
def test_a_users_program_with_two_instances(export, tmp_path):
    assert export(LAG, "--to", "c", "--tunable", "tau")[0] == 0
    source = (tmp_path / "lag.c").read_text()
    assert re.findall(r"#include (\S+)", source) == ['"lag.h"', "<math.h>"]
    assert re.search(r"double u; +/\* W \*/", (tmp_path / "lag.h").read_text())
    (tmp_path / "main.c").write_text(MAIN)
    slow, quick, *flags = map(float, run_program(tmp_path, ["main.c", "lag.c"], "-O2").split())
    assert (slow, quick) == pytest.approx((800 * -math.expm1(-0.5), 400 * -math.expm1(-2)), 1e-8)
    assert flags == [1, 1]


@needs_compiler
def test_verify_and_float_report_their_figures(export):
    for option, low, high in (("--verify", 0, 1e-14), ("--float", 1e-9, 1e-6)):
        status, told = export(LAG, "--to", "c", option, "--input", "u=-1 kW..2 kW")
        assert status == 0
        assert "10,001 instants, with u from -1 kW to 2 kW" in told
        assert low <= float(re.search(r"(\S+) of its largest", told)[1]) < high


@needs_compiler
def test_verify_notices_wrong_code(export, monkeypatch):
    monkeypatch.setattr("solvers.engine.c.expressions.literal", lambda x, _: f"{x * (1 + 1e-7)!r}")
    status, told = export(LAG, "--to", "c", "--verify")
    assert status == 1
    assert "'y' differs by more than 1e-09" in told


@needs_compiler
def test_a_users_block_exports_with_its_check(export, tmp_path, monkeypatch):
    monkeypatch.setattr("blocks.Block.types", dict(block_types()))
    (tmp_path / "own.py").write_text(OWN_BLOCK)
    source = diagram({"tank": "type: ExportedTank"}, ["u -> tank"], sections={"inputs": ["u"]})
    status, told = export(source, "--to", "c", "--blocks", "own.py", "--verify", "--input", "u=1")
    assert status == 1
    assert 'both fail: the run stopped at t = 0.8 s: tank: it is "dry"' in told
    assert "LAG_CHECK_TANK" in (tmp_path / "lag.h").read_text()


@needs_compiler
def test_names_stay_text():
    names = [
        "int",
        "a b",
        "a_b",
        "a-b",
        "3 phase",
        "NAN",
        "Größe",
        "电压",
        "state",
        "x??/\\",
        "sin",
    ]
    blocks = {f"{name} block": "type: LowPass, time_constant: 1" for name in names}
    blocks |= {"sin block": "type: Abs", "lesser": "type: Saturation, upper: 0.5"}
    sections = {
        "name": "*/ #error \\\n /* ??/",
        "inputs": {name: f"{name} block" for name in names} | {"u": "lesser"},
    }
    probes = {f"{name} */ ; /*": f"{name} block" for name in names} | {"M_PI": "lesser"}
    assert (
        len(
            assert_agrees(
                diagram(blocks, [], probes, sections=sections), 20, name="math"
            ).deviations
        )
        == 12
    )


@needs_compiler
def test_vectors_are_arrays():
    sections = {"inputs": {"p": {"unit": "W", "width": 3}}, "outputs": {"y": "lag"}}
    source = diagram(
        {"lag": "type: LowPass, time_constant: [1, 2, 3]"}, ["p -> lag"], [], sections=sections
    )
    header = Exported(source).files.header
    assert re.findall(r"double (\w\[3\]); +/\* W \*/", header) == ["p[3]", "y[3]"]
    assert list(assert_agrees(source, 50).deviations) == ["y[1]", "y[2]", "y[3]"]


@pytest.mark.usefixtures("no_compiler")
def test_without_a_compiler(export, tmp_path):
    for options in (["--to", "fmu"], ["--to", "c", "--verify"]):
        status, told = export(LAG, *options)
        assert status == 2
        assert "pip install 'sunblock[compiler]'" in told
        assert [path.name for path in tmp_path.iterdir()] == ["lag.yaml"]
    status, told = export(LAG, "--to", "c", "--float")
    assert status == 0
    assert "no C compiler to measure" in told
    assert "float u;" in (tmp_path / "lag.h").read_text()


@pytest.mark.parametrize(
    ("source", "options", "told"),
    [
        (LAG | {"outputs": None, "connections": ["u -> lag -> scale"]}, [], "nothing to export"),
        (LAG | {"connections": ["u -> lag -> scale"]}, [], "the output 'y' is not wired"),
        (LAG, ["--input", "v=1"], "no input 'v'"),
        (LAG, ["--input", "u=1 V"], "one in W is needed"),
        (LAG, ["--input", "u"], "gives no range"),
        (LAG, ["--tunable", "u"], "is an input"),
        (LAG, ["--tunable", "simulation.step"], "only what blocks read"),
        (LAG, ["--fmi", "3"], "are for an FMU"),
        (BALL, ["--float"], "too few digits to locate events"),
        (
            diagram({"t": "type: Clock", "m": "type: MovingAverage, window: 2e6"}, ["t -> m"]),
            ["--float"],
            "'m' cannot be exported: a float cannot count",
        ),
    ],
)
def test_refusals(export, tmp_path, source, options, told):
    status, printed = export(source, "--to", "c", *options)
    assert (status, list(tmp_path.glob("*.[ch]"))) == (2, [])
    assert told in printed


def test_a_circuit_of_too_many_switches_is_refused_by_name():
    elements = {f"d{n}": {"type": "Diode", "nodes": ["a", n + 1]} for n in range(13)}
    elements |= {f"r{n}": {"type": "Resistor", "nodes": [n + 1, 0], "value": 1} for n in range(13)}
    elements["v"] = {"type": "VoltageSource", "nodes": ["a", 0], "value": 1}
    source = diagram({"many": {"type": "Circuit", "elements": elements}}, [], ["many.v.i"])
    with pytest.raises(solvers.InputError, match="'many' cannot be exported: its 13 switches"):
        Exported(source)


def test_too_much_data_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(refusals, "_LONGEST_TABLE", 3000)
    with pytest.raises(
        solvers.InputError, match="'pv' cannot be exported: it needs a table of 3,6"
    ):
        Exported(DIAGRAMS / "smoothing.yaml", {"data": DIAGRAMS / "data" / "cloudy_hour.csv"})

"""What a Simulink user writes at first gets advice that leads to the right diagram."""

import pytest

import solvers
from tests.support import DIAGRAMS, command, diagram, refusal, run


@pytest.mark.parametrize(
    ("kind", "advice"),
    [("Demux", "by its index"), ("To Workspace", "'probes'"), ("Memory", "'UnitDelay'")],
)
def test_a_block_that_has_another_form_here(kind, advice):
    assert advice in refusal(diagram({"b": {"type": kind}}))


@pytest.mark.parametrize(
    ("kind", "key", "wanted"),
    [("Max", "inputs: 3", 2), ("Sum", 'signs: "+++"', 6), ("Product", 'operators: "***"', 8)],
)
def test_one_input_more_than_the_block_has(kind, key, wanted):
    two, wires = {"two": "type: Constant, value: 2"}, ["two -> b.u1, b.u2, b.u3"]
    assert f"give it {key}." in refusal(diagram(two | {"b": f"type: {kind}"}, wires))
    assert run(two | {"b": f"type: {kind}, {key}"}, wires)["y"][0] == wanted


def test_an_output_that_is_named_like_its_block():
    blocks = {"one": "type: Constant, value: 1", "k": "type: Gain, gain: 3"}
    sections = {"outputs": {"k": "k"}}
    message = refusal(diagram(blocks, ["one -> k"], sections=sections))
    assert "as in k.u" in message
    assert "not wired" not in message
    assert run(blocks, ["one -> k.u"], {"y": "k.y"}, sections=sections)["y"][0] == 3


def test_a_controller_with_inputs_is_drawn(tmp_path):
    file, picture = DIAGRAMS / "parts/reserve_controller.yaml", tmp_path / "controller.svg"
    assert command("draw", file, "--out", picture).returncode == 0
    assert "p_grid" in picture.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("a > 1 && b < 2", "'and'"),
        ("!a", "'not'"),
        ("a ~= 0", "Write !="),
        ("y = 2 * a", "no left side"),
        ("u[1] + u[2]", "Pick one in the wire"),
        ("[1 2; 3 4]", "list of rows"),
    ],
)
def test_matlab_notation(text, advice):
    blocks = {"c": "type: Constant, value: [1, 2]", "b": {"type": "Expression", "expression": text}}
    with pytest.raises(solvers.InputError, match=advice):
        run(blocks, ["c -> b"])


def test_a_zero_stands_for_a_feedthrough_of_any_size():
    blocks = {"c": "type: Constant, value: [1, 2]"}
    blocks["plant"] = "type: StateSpace, A: 0, B: [[1, 3]], C: 1, D: 0"
    assert run(blocks, ["c -> plant"])["y"][-1] == pytest.approx(7)

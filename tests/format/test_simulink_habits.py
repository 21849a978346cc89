"""What a Simulink user writes at first gets advice that leads to the right diagram."""

import pytest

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

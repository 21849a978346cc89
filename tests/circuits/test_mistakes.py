"""What is wrong with a circuit is said, with the elements and the time or the line."""

import pytest
from pytest import approx

import solvers
from tests.circuits.helpers import circuit, last, pwm, simulated, sine, wired
from tests.support import refusal

FILE = """\
simulation: {step: 1 ms, stop: 1 s}
blocks:
  stage:
    type: Circuit
    elements:
      supply: {type: VoltageSource, nodes: [in, 0], value: 10 V}
      l: {type: Inductor, nodes: [in, out], value: 2 mH}
      load: {type: Resistor, nodes: [out, 0], value: 5 ohm}
  rated: {type: Constant, value: $stage.supply.value / $stage.load.value}
probes: {i: stage.l.i, rated: rated}
"""


def stop(block, *drives, **options):
    with pytest.raises(solvers.RunError) as caught:
        simulated(block, *drives, probes=[], **{"step": 1e-3, "stop": 0.02} | options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("right", "wrong", "line", "told"),
    [
        ("[out, 0]", "[ou, 0]", 7, "its node 'out' dangles"),
        ("[in, out]", "[in]", 7, "it has 1 nodes, and needs 2"),
        ("[in, out]", "[in, in]", 7, "both its ends are at the node 'in'"),
        ("Inductor", "Inducter", 7, "Did you mean 'Inductor'"),
        ("2 mH", "2 uF", 7, "stage.l.value"),
        ("value: 5", "valeu: 5", 8, "Did you mean 'value'"),
        (", value: 2 mH", "", 7, "'value' is missing"),
        (", value: 10 V", "", 3, "stage.supply"),
        ("$stage.load", "$stage.lod", 9, "Did you mean 'load'"),
        ("stage.l.i", "stage.l.j", 10, "l.i"),
    ],
)
def test_a_mistake_in_the_file(tmp_path, right, wrong, line, told):
    (path := tmp_path / "wrong.yaml").write_text(FILE.replace(right, wrong))
    assert f"wrong.yaml:{line}:" in refusal(path)
    assert told in refusal(path)


def test_an_elements_key_is_set_and_read_by_its_name(tmp_path):
    (path := tmp_path / "stage.yaml").write_text(FILE)
    assert last(solvers.simulate(path, {"stage.load.value": "4 ohm"})) == approx([2.5, 2.5])
    result = solvers.simulate(path, {"stage.load.value": [1, 2]})
    assert [list(result[name][-1]) for name in ("i", "rated")] == [approx([10, 5])] * 2
    assert "Did you mean 'stage.load'" in refusal(path, {"stage.lod.value": 1})


def test_a_shorted_source():
    gates = pwm("h", 0.52, 100), pwm("h.lower", 0.47, 100, inverted=True)
    told = stop(circuit("v p 0 10; h p m 0; r m 0 1"), *gates)
    assert "t = 0.0047" in told
    assert "shorted, round the loop of 'v', 'h.upper' and 'h.lower'" in told


def test_a_source_that_a_diode_shorts_once_it_turns():
    told = stop(circuit("v a 0; r a 0 1; d 0 a"), sine("v", 1), step=3e-3, stop=0.03)
    assert "t = 0.01" in told
    assert "'v' and 'd'" in told


def test_an_interrupted_inductor_and_the_advice():
    netlist = "v a 0 10; q a x; l x b 1e-3; r b 0 10"
    told = stop(circuit(netlist), pwm("q", 0.25, 100))
    assert "t = 0.0025" in told
    assert "the current in 'l', 1 A, is interrupted, with 'q' open" in told
    options = {"probes": ["mean l.i"], "every": 0.01, "step": 1e-3, "stop": 0.02}
    result = simulated(circuit(netlist + "; d 0 x"), pwm("q", 0.25, 100), **options)
    assert last(result) == approx([0.25], rel=1e-5)


def test_an_initial_current_with_no_way_to_flow():
    told = stop(circuit("l a 0 1; d a 0", l={"initial": 2}))
    assert "t = 0 s" in told
    assert "'l', 2 A, is interrupted, with 'd' open" in told


def test_a_current_source_with_no_way_to_flow():
    told = stop(circuit("i 0 a 1; q a 0"), pwm("q", 0.5, 100))
    assert "the current of 'i' has no way to flow, with 'q' open" in told


def test_diodes_that_cannot_settle():
    """The source turns round as soon as the diode conducts."""
    contrary = {"u": {"type": "Expression", "expression": "3 * x + 1"}}, ["c.r.v -> u -> c.v"]
    told = stop(circuit("v a 0; d a b; r b 0 1"), contrary)
    assert "t = 0 s: c: the diodes cannot settle, as 'd' would turn on and off" in told


def test_a_gate_that_undoes_itself():
    lagless = {"u": {"type": "Expression", "expression": "x < 0.5"}}, ["c.r.v -> u -> c.q"]
    assert "without end in 'c'" in stop(circuit("v a 0 1; q a b; r b 0 1"), lagless)


def test_a_duty_at_a_gate():
    duty = {"duty": {"type": "Constant", "value": 0.4}}, ["duty -> c.q"]
    assert "Put a PWM block" in stop(circuit("v a 0 1; q a b; r b 0 1"), duty)


def test_a_capacitor_that_a_switch_empties_is_reported_with_the_energy():
    block = circuit("v a 0 10; r a b 1; c b 0 1e-6; q b 0")
    result = simulated(block, pwm("q", 0.5, 100), probes=["c.v"], step=1e-2, stop=0.03)
    (warning,) = result.warnings
    assert "'c' was forced to jump, first at t = 0.01 s" in warning
    assert "100 uJ" in warning


def test_a_stepped_run_reports_the_jumps_up_to_each_result():
    block = circuit("v a 0 10; r a b 1; c b 0 1e-6; q b 0")
    with solvers.start(wired(block, pwm("q", 0.5, 100), probes=["c.v"], step=5e-3)) as run:
        for energy in ("50 uJ", "100 uJ"):
            run.advance(0.015)
            assert energy in run.result().warnings[0]


def test_initial_values_that_disagree():
    block = circuit("c1 a 0 1; c2 a 0 3", c1={"initial": 8})
    result = simulated(block, probes=["c2.v"], stop=0.1)
    assert list(result["c2.v"]) == approx([2, 2])
    assert "'c1' starts at 2 V, not at its initial 8 V" in result.warnings[0]


def test_a_source_that_follows_its_own_current_straight_across_a_capacitor():
    curved = (
        {"e": {"type": "Expression", "expression": "10 V * exp(i / 1 A)"}},
        ["c.v.i -> e -> c.v"],
    )
    with pytest.raises(solvers.InputError, match="Give that capacitor, or the source, a 'resis"):
        solvers.simulate(wired(circuit("v a 0; c a 0 1e-3; r a 0 100"), curved, probes=["c.v"]))


def test_ringing_that_no_step_of_this_length_can_follow():
    told = stop(circuit("v a 0 1; l a b 1e-9; c b 0 1e-12"))
    assert "rings too fast" in told


def test_only_a_circuit_without_gates_has_a_linear_model():
    lag = wired(circuit("v a 0; r a b 2; c b 0 0.25"), sine("v", 1), probes=[])
    model = solvers.linearize(lag, "v_sine", "c.c.v")
    assert [model.A.item(), (model.C @ model.B).item()] == approx([-2, 2])
    chopped = wired(circuit("v a 0 1; q a b; r b 0 1"), pwm("q", 0.5, 100), probes=[])
    for output, block in (("c.r.v", "c"), ("q_pwm", "q_pwm")):
        with pytest.raises(solvers.InputError, match=f"'{block}' lies between .* and switches"):
            solvers.linearize(chopped, "q_duty", output)


def test_a_diode_that_is_turned_round_is_named():
    told = stop(circuit("v a 0 48; q a x; d x 0; l x 0 1"), pwm("q", 0.5, 100))
    assert "'d' conducts as a diode from 'x' to '0'" in told
    assert "dead_time" not in told


def test_a_reference_that_goes_by_two_names():
    block = circuit("v a GND 48; r1 a x 1; r2 x GND 1; l x out 1; r3 out 0 1; c out 0 1")
    (warning,) = simulated(block, probes=["l.i"], step=1e-3, stop=1e-2).warnings
    assert "no current can ever flow in 'l'" in warning


def test_a_source_that_starts_at_zero_forces_no_jump():
    options = {"every": 0.005, "step": 1e-3, "stop": 0.005}
    peak = simulated(circuit("v a 0; d a b; c b 0 1e-6"), sine("v", 9), probes=["c.v"], **options)
    fed = circuit("i 0 a; l a b 1e-3; r b 0 1; d 0 a")
    current = simulated(fed, sine("i", 9), probes=["l.i"], **options)
    assert [*last(peak), *last(current)] == approx([9, 9])
    assert not peak.warnings + current.warnings


def test_per_cent_and_degrees_without_their_units():
    block, gate = circuit("v a 0 1; q a b; r b 0 1"), pwm("q", 25, 100, phase=180)
    result = simulated(block, gate, probes=["r.v"], step=1e-3, stop=1e-2)
    assert "Write 180 deg for degrees" in result.warnings[0]
    assert "given a duty outside 0 to 1" in str(result.limits)


def test_a_time_constant_too_short_for_the_step():
    """Each rise charges the capacitor through the switch, in which it loses C V^2 / 2."""
    block = circuit("v a 0 400; h a x 0; c x 0 1e-10", h={"resistance": 1e-3})
    options = {"probes": ["rms v.i"], "every": 1e-3, "stop": 2e-3}
    (warning,) = simulated(block, pwm("h", 0.5, 1e4), step=1e-3, **options).warnings
    assert "1e-13 s" in warning
    assert "a step of 1 us or less" in warning
    result = simulated(block, pwm("h", 0.5, 1e4), step=1e-6, **options)
    assert last(result) == approx([(1e-10 * 400**2 / 2 * 1e4 / 1e-3) ** 0.5], rel=1e-4)
    assert not result.warnings

import numpy as np
import pytest
from scipy.linalg import expm

from tests.support import diagram, refusal, run

PEAK, W = 400 * np.sqrt(2 / 3), 100 * np.pi
TURNS = np.exp(-2j * np.pi / 3 * np.arange(3))
PORTS = ["v_alpha", "v_beta", "v_a", "v_b", "v_c", "p", "q"]


def grid(keys="", blocks=None, connections=(), probes=None):
    blocks = {"grid": f"type: Grid, voltage: 400 V, frequency: 50 Hz, {keys}"} | (blocks or {})
    probes = {port: f"grid.{port}" for port in PORTS} | (probes or {})
    return {
        "blocks": blocks,
        "connections": connections,
        "probes": probes,
        "step": 1e-5,
        "stop": 0.06,
    }


def test_frequency_magnitude_and_phase_follow_their_inputs():
    inputs = {
        "f": "type: Ramp, initial: 49 Hz, slope: 20 Hz/s",
        "magnitude": "type: Step, time: 20 ms, before: 1, after: 30 %",
        "shift": "type: Step, time: 40 ms, after: 30 deg",
    }
    result = run(**grid("phase: 1", inputs, [f"{name} -> grid.{name}" for name in inputs]))
    t = result.time
    angle = 1 + 2 * np.pi * (49 * t + 10 * t**2) + np.pi / 6 * (t > 0.039999)
    wanted = PEAK * np.where(t > 0.019999, 0.3, 1) * np.exp(1j * angle)
    assert result["v_alpha"] + 1j * result["v_beta"] == pytest.approx(wanted, abs=1e-9)


def test_unbalance_and_a_sag_in_one_phase_have_their_symmetrical_components():
    sag = {"sag": "type: Constant, value: 0.4"}
    result = run(**grid("unbalance: 3 %, unbalance_phase: 0.7", sag, ["sag -> grid.magnitude_b"]))
    turning = np.exp(1j * W * result.time)
    phasors = PEAK * (TURNS + 0.03 * np.exp(0.7j) / TURNS) * [1, 0.4, 1]
    for phase, phasor in zip("abc", phasors, strict=True):
        assert result[f"v_{phase}"] == pytest.approx((phasor * turning).real, abs=1e-9)
    positive, negative = np.mean(phasors / TURNS), np.mean(phasors * TURNS)
    wanted = positive * turning + np.conj(negative * turning)
    assert result["v_alpha"] + 1j * result["v_beta"] == pytest.approx(wanted, abs=1e-9)


def test_the_grids_impedance_is_in_series_with_an_inverters_filter():
    blocks = {
        "zero": "type: Constant, value: 0",
        "bridge": "type: ThreePhaseInverter, inductance: 6 mH, resistance: 1 ohm",
    }
    wires = ["zero -> bridge.m_alpha, bridge.m_beta, bridge.v_dc"]
    for axis in ("alpha", "beta"):
        wires += [f"grid.v_{axis} -> bridge.v_{axis}", f"bridge.i_{axis} -> grid.i_{axis}"]
    keys = "inductance: 2 mH, resistance: 0.5 ohm"
    with pytest.raises(ValueError, match="Wire the output 'slope'"):
        run(**grid(keys, blocks, wires))
    wires += [f"bridge.slope_{axis} -> grid.slope_{axis}" for axis in ("alpha", "beta")]
    result = run(**grid(keys, blocks, wires))
    steady, fading = np.exp(1j * W * result.time), np.exp(-1.5 / 8e-3 * result.time)
    size = -PEAK / (1.5 + 8e-3j * W)
    current, slope = size * (steady - fading), size * (1j * W * steady + 1.5 / 8e-3 * fading)
    voltage = -(current + 6e-3 * slope)
    assert result["v_alpha"] + 1j * result["v_beta"] == pytest.approx(voltage, abs=1e-8)
    assert result["p"] + 1j * result["q"] == pytest.approx(1.5 * voltage * current.conj(), abs=1e-6)


def test_an_lcl_filter_agrees_with_its_matrix_exponential():
    l1, r1, c, rd, l2, r2 = 2e-3, 0.1, 20e-6, 1.5, 1e-3, 0.3
    blocks = {
        "bridge": "type: Constant, value: 100 V",
        "grid": "type: Constant, value: 70 V",
        "lcl": f"type: LCLFilter, bridge_inductance: {l1}, bridge_resistance: {r1}, "
        f"capacitance: {c}, damping_resistance: {rd}, grid_inductance: {l2}, grid_resistance: {r2}",
    }
    wires = ["bridge -> lcl.v_bridge", "grid -> lcl.v_grid, lcl.start"]
    probes = ["lcl.i_bridge", "lcl.v_capacitor", "lcl.i_grid"]
    result = run(blocks, wires, probes, step=1e-6, stop=2e-3, record=1e-4)
    meshes = [[-r1 - rd, -1, rd, 100], [1, 0, -1, 0], [rd, 1, -rd - r2, -70], [0, 0, 0, 0]]
    system = np.array(meshes) / [[l1], [c], [l2], [1]]
    wanted = np.array([expm(system * t) @ [0, 70, 0, 1] for t in result.time])
    assert np.transpose([result[name] for name in probes]) == pytest.approx(wanted[:, :3], abs=1e-8)


def outputs(block, inputs, *ports):
    blocks = {name: {"type": "Constant", "value": value} for name, value in inputs.items()}
    wires = [f"{name} -> b.{name}" for name in inputs]
    result = run(blocks | {"b": block}, wires, [f"b.{port}" for port in ports], stop=0)
    return [result[name][0] for name in result]


@pytest.mark.parametrize(
    ("hertz", "more", "kilowatts"),
    [
        (60.03, {}, 600),
        (60.336, {}, 500),  # 0.3 Hz is a tenth of the 5 % droop
        (59.664, {}, 700),
        (59.664, {"available": 650e3}, 650),
        (57, {"available": 2e6}, 1000),
        (63, {}, 0),
    ],
)
def test_frequency_watt(hertz, more, kilowatts):
    block = "type: FrequencyWatt, rated: 1 MW, frequency: 60 Hz"
    assert outputs(block, {"u": 600e3, "f": hertz, **more}, "y") == pytest.approx([1e3 * kilowatts])


@pytest.mark.parametrize(("share", "kvar"), [(0.5, 44), (0.95, 22), (1.01, 0), (1.065, -33)])
def test_volt_var(share, kvar):
    block = "type: VoltVar, rated: 100 kVA"
    assert outputs(block, {"magnitude": share}, "y") == pytest.approx([1e3 * kvar])


@pytest.mark.parametrize(
    ("keys", "words"),
    [("voltages: [92, 98, 102, 108]", "out of range"), ("powers: [0.4, -0.4]", "but 2 powers")],
)
def test_a_wrong_volt_var_curve_is_refused(keys, words):
    assert words in refusal(diagram({"b": f"type: VoltVar, rated: 1 kVA, {keys}"}))


@pytest.mark.parametrize(
    ("keys", "magnitude", "active", "reactive"),
    [
        ("", 1, 0.6, 0.3),
        ("", 0.5, 0.8, 0.6),
        ("priority: active, largest: 130 %", 0.5, 1.2, 0.5),
        ("sag_gain: 2", 0.8, 0.75, 0.575),
        ("sag_gain: 2", 0, 0, 1),
    ],
)
def test_the_current_reference_in_rated_currents(keys, magnitude, active, reactive):
    block = f"type: CurrentReference, rated: 100 kVA, voltage: 400 V, {keys}"
    currents = outputs(block, {"p": 60e3, "q": 30e3, "magnitude": magnitude}, "i_d", "i_q")
    rated = np.sqrt(2) * 100e3 / (np.sqrt(3) * 400)
    assert currents == pytest.approx([active * rated, -reactive * rated], abs=1e-6)

import dataclasses
from importlib.metadata import version

import numpy as np
import pytest
from pvlib import pvsystem

from blocks.data.modules import cec_models
from models import cec, pv
from models.single_diode import SingleDiode
from tests.support import diagram, refusal, run

SLACK = 10 if version("pvlib").startswith("0.13.") else 1  # it differs from later ones by more
MODULE = "Canadian_Solar_Inc__CS6P_250P"
KEYS = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]


@pytest.fixture(scope="module")
def table():
    return pvsystem.retrieve_sam("CECMod").loc[KEYS].astype(float)


def test_the_peaks_of_the_cec_table_agree_with_pvlib(table):
    modules = list(cec_models().values())[::7]
    for irradiance, celsius in ((1000.0, 25), (200.0, 70), (2.0, -20)):
        circuits = [cec.circuit(module, irradiance, celsius + 273.15) for module in modules]
        volts, amperes = SingleDiode(*np.transpose([*map(dataclasses.astuple, circuits)])).peak()
        five = pvsystem.calcparams_cec(irradiance, celsius, *table.to_numpy()[:, ::7])
        wanted = pvsystem.max_power_point(*five, method="newton")
        assert volts == pytest.approx(wanted["v_mp"], rel=1e-11 * SLACK)
        assert amperes == pytest.approx(wanted["i_mp"], rel=1e-11 * SLACK)


def sweep(keys, port, first, last, irradiance=300):
    blocks = {
        "sun": f"type: Constant, value: {irradiance}",
        "heat": "type: Constant, value: 55 degC",
        "sweep": f"type: Ramp, initial: {first}, slope: {last - first}",
        "pv": f"type: PVArray, series: 10, parallel: 2, {keys}",
    }
    wires = ["sun -> pv.irradiance", "heat -> pv.temperature", f"sweep -> pv.{port}"]
    return run(blocks, wires, {name: f"pv.{name}" for name in ("v", "i", "p", "p_mp")}, step=0.005)


def test_the_cec_model_agrees_with_pvlib_from_either_side(table):
    five, keys = pvsystem.calcparams_cec(300, 55, *table[MODULE]), f"module: {MODULE}, model: cec"
    result = sweep(keys, "v", -10, 400)
    assert result["i"] == pytest.approx(
        2 * pvsystem.i_from_v(result["v"] / 10, *five), abs=1e-10 * SLACK
    )
    assert result["p_mp"] == pytest.approx(20 * pvsystem.singlediode(*five)["p_mp"], rel=1e-10)
    result = sweep(f"{keys}, input: current", "i", -2, 7)
    wanted = 10 * np.maximum(pvsystem.v_from_i(result["i"] / 2, *five), -1.5)
    assert result["v"] == pytest.approx(wanted, abs=1e-8)
    assert result["p"] == pytest.approx(wanted * result["i"], abs=1e-7)
    assert result["v"][-1] == -15


def test_the_four_parameter_model_with_the_current_as_its_input():
    module = pv.fit(pv.MSX120)
    light, log_saturation, a = pv.diode(module, 300, 328.15)
    keys = "module: BP MSX120, input: current, bypass_diodes: 2, bypass_voltage: 0.7 V"
    result = sweep(keys, "i", -2, 7)
    carried = result["i"] < 2 * light
    five = light, np.exp(log_saturation), module.series_resistance, np.inf, a
    wanted = 10 * pvsystem.v_from_i(result["i"][carried] / 2, *five)
    assert result["v"][carried] == pytest.approx(wanted, abs=1e-9)
    assert result["v"][~carried] == pytest.approx(-14)


def test_bypass_diodes_that_cannot_conduct_are_pointed_out():
    assert "use PVString" in sweep("module: BP MSX120, bypass_diodes: 2", "v", 0, 1).warnings[0]


def test_the_cec_model_in_the_dark():
    result = sweep(f"module: {MODULE}, model: cec, input: current", "i", 0, 1, irradiance=-3)
    assert (result["v"][0], result["v"][-1], result["p_mp"][0]) == pytest.approx((0, -15, 0))


@pytest.mark.parametrize(
    ("keys", "words"),
    [("module: BP MSX120", "not in the CEC table"), (f"module: {MODULE}, isc: 9", "follow isc")],
)
def test_the_cec_model_needs_the_tables_values(keys, words):
    assert words in refusal(diagram({"pv": f"type: PVArray, model: cec, {keys}"}))


def track(tracker, warming=0):
    blocks = {
        "sun": "type: Constant, value: 800",
        "heat": f"type: Ramp, initial: 300, slope: {warming}",
        "pv": "type: PVArray, module: BP MSX120, series: 8",
        "tracker": f"step: 1 V, lower: 100 V, upper: 380 V, period: 0.1, {tracker}",
        "converter": "type: LowPass, time_constant: 0.03, initial: $tracker.initial",
    }
    wires = ["sun -> pv.irradiance", "tracker -> converter -> pv.v, tracker.v", "pv.i -> tracker.i"]
    wires.append("heat -> pv.temperature")
    return run(blocks, wires, {"y": "tracker", "peak": "pv.v_mp"}, step=0.02, stop=60, record=0.1)


@pytest.mark.parametrize("start", [100, 200, 380])
def test_incremental_conductance_finds_the_peak_and_rests_there(start):
    result = track(f"type: IncrementalConductance, initial: {start}, tolerance: 5 %")
    assert np.ptp(result["y"][-300:]) == 0
    assert result["y"][-1] == pytest.approx(result["peak"][-1], abs=1.5)


@pytest.mark.parametrize("tolerance", [0, 0.05])
def test_incremental_conductance_follows_a_drift_too_slow_to_see_in_one_period(tolerance):
    result = track(f"type: IncrementalConductance, initial: 265, tolerance: {tolerance}", 0.3)
    assert np.ptp(result["peak"]) > 20
    assert result["y"][20:] == pytest.approx(result["peak"][20:], abs=2.5)


def test_a_global_scan_sweeps_on_time_and_returns_to_the_peak():
    result = track("type: GlobalScan, initial: 120, scan_step: 30 V, first: 2 s, interval: 25 s")
    assert result["y"][:20].tolist() == list(range(121, 141))
    for first in (20, 270, 520):
        assert result["y"][first : first + 11].tolist() == [*range(380, 100, -30), 100]
        assert result["y"][first + 11] == pytest.approx(result["peak"][0], abs=15)
        assert result["y"][first + 60] == pytest.approx(result["peak"][0], abs=2)
    assert result.warnings == []


def test_a_scan_must_leave_time_to_track():
    block = "type: GlobalScan, step: 1, lower: 0, upper: 100, scan_step: 1, interval: 10 s"
    assert "a sweep takes 10.1 s" in refusal(diagram({"b": block}))

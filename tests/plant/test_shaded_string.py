import numpy as np
import pytest
from pvlib import pvsystem
from scipy.optimize import brentq, minimize_scalar

import solvers
from models import pv
from tests.support import DIAGRAMS, run

MODULE = "Canadian_Solar_Inc__CS6P_250P"
KEYS = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]


@pytest.fixture(scope="module")
def string_voltage():
    """By pvlib: the modules' voltages at one current, each held above -1.5 V, and summed."""
    module = pvsystem.retrieve_sam("CECMod")[MODULE][KEYS].astype(float)

    def voltage(current, irradiances, celsius=25.0, series=9):
        five = pvsystem.calcparams_cec(np.array(irradiances, float), np.array(celsius), *module)
        return series * np.maximum(pvsystem.v_from_i(current, *five), -1.5).mean()

    return voltage


def string(keys, sun, heat=298.15, first=0, last=360):
    blocks = {
        "sun": {"type": "Constant", "value": sun},
        "heat": {"type": "Constant", "value": heat},
        "v": f"type: Ramp, initial: {first}, slope: {last - first}",
        "pv": f"type: PVString, {keys}",
    }
    wires = ["sun -> pv.irradiance", "heat -> pv.temperature", "v -> pv.v"]
    return run(blocks, wires, {"v": "v", "i": "pv.i"}, step=0.02)


def test_perturb_and_observe_stays_on_a_local_peak_and_the_scan_finds_the_highest(string_voltage):
    shade = [1000, 700, 250]
    local, highest, third = (
        -minimize_scalar(lambda i: -i * string_voltage(i, shade), bounds=bounds).fun
        for bounds in ((0, 2.2), (2.3, 6.2), (6.3, 8.8))
    )
    assert highest > 1.5 * max(local, third)
    result = solvers.simulate(DIAGRAMS / "shaded_string.yaml")
    assert result["p_local"][-1000:] == pytest.approx(local, rel=2e-3)
    assert result["p_global"][-1000:] == pytest.approx(highest, rel=2e-3)
    power = result["power"]
    is_peak = (power[1:-1] > power[:-2]) & (power[1:-1] > power[2:])
    assert power[1:-1][is_peak] == pytest.approx([third, highest, local], rel=1e-5)
    assert result.warnings == []


def test_a_string_with_a_temperature_for_each_part_agrees_with_pvlib(string_voltage):
    sun, celsius = [900, 900, 420, 30], np.array([55.0, 50, 40, 20])
    keys = f"module: {MODULE}, model: cec, series: 8, parallel: 3"
    result = string(keys, sun, (celsius + 273.15).tolist(), first=-10, last=310)
    wanted = [
        brentq(lambda i, v=v: string_voltage(i, sun, celsius, 8) - v, -50, 10, xtol=1e-13)
        for v in result["v"]
    ]
    assert result["i"] / 3 == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("sun", [600, [600, 600, 600]])
def test_an_evenly_lit_string_is_an_array(sun):
    result = string("module: BP MSX120, series: 8", sun)
    wanted = pv.current(pv.fit(pv.MSX120), result["v"] / 8, 600)
    assert result["i"] == pytest.approx(wanted, abs=1e-11)


def test_a_dark_third_of_a_module_is_bypassed():
    result = string("module: BP MSX120", [1000, 0, 1000], last=25)
    wanted = pv.current(pv.fit(pv.MSX120), (result["v"] + 0.5) * 3 / 2, 1000)
    assert result["i"] == pytest.approx(wanted, abs=1e-8)


def loaded(load, wires, **options):
    """Run a shaded string on a load, and hold its currents against pvlib."""
    blocks = {
        "sun": "type: Constant, value: [1000, 700, 250]",
        "pv": "type: PVString, module: BP MSX120, series: 9",
    }
    wires = ["sun -> pv.irradiance", "v -> pv.v", *wires]
    result = run(blocks | load, wires, {"v": "v", "i": "pv.i"}, step=0.01, **options)
    module = pv.fit(pv.MSX120)
    light, log_saturation, a = pv.diode(module, np.array([1000, 700, 250]))
    five = light, np.exp(log_saturation), module.series_resistance, np.inf, a

    def voltage(current):
        with np.errstate(invalid="ignore"):  # NaN where the cells cannot carry it
            return 3 * np.fmax(pvsystem.v_from_i(current, *five), -1.5).sum()

    wanted = [brentq(lambda i, v=v: voltage(i) - v, -1, 4, xtol=1e-12) for v in result["v"]]
    assert result["i"] == pytest.approx(wanted, abs=1e-8)
    return result


def test_a_string_on_a_resistor_is_an_algebraic_loop_that_is_solved():
    load = {"ohms": "type: Ramp, initial: 1, slope: 500", "v": "type: Product"}
    result = loaded(load, ["ohms -> v.u1", "pv.i -> v.u2"])
    assert result["v"] == pytest.approx((1 + 500 * result.time) * result["i"], rel=1e-8)


def test_the_search_for_the_current_makes_no_events():
    capacitor = {"v": "type: TransferFunction, numerator: [1], denominator: [0.005, 0]"}
    result = loaded(capacitor, ["pv.i -> v"], events="located", method="heun")
    assert result["v"][-1] > 300


@pytest.mark.parametrize(
    ("sun", "heat", "words"),
    [([1, 2, 3, 4, 5], 300, "5 equal parts cannot"), ([1, 2], [300] * 3, "'temperature' has 3")],
)
def test_parts_that_do_not_fit_the_string_are_refused(sun, heat, words):
    with pytest.raises(solvers.InputError, match=words):
        string("module: BP MSX120, series: 8", sun, heat)


def test_a_voltage_that_only_the_bypass_diodes_could_carry_is_reported():
    result = string("module: BP MSX120, series: 8", [1000, 500], first=-30)
    assert "driven below -12 V" in result.warnings[0]

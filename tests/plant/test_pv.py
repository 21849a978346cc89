import numpy as np
import pvlib
import pytest

import solvers
from blocks.data.modules import cec_table, find_module
from models import pv
from tests.support import DIAGRAMS, diagram, refusal, run

MODULE = pv.fit(pv.MSX120)


def for_pvlib(module, irradiance, temperature=298.15):
    photocurrent, log_saturation, a = pv.diode(module, irradiance, temperature)
    return photocurrent, np.exp(log_saturation), module.series_resistance, np.inf, a


def array(volts, irradiance, keys="module: BP MSX120", **options):
    blocks = {
        "v": volts,
        "sun": {"type": "Constant", "value": irradiance},
        "pv": f"type: PVArray, {keys}",
    }
    return diagram(
        blocks,
        ["v -> pv.v", "sun -> pv.irradiance"],
        ["v", "pv.i", "pv.p", "pv.p_mp", "pv.v_mp"],
        **options,
    )


def test_the_fit_of_the_msx120():
    assert MODULE.diode_voltage == pytest.approx(2.82384, abs=5e-6)
    assert MODULE.series_resistance == pytest.approx(0.357133, abs=5e-7)
    assert for_pvlib(MODULE, 1000)[1] == pytest.approx(1.29691e-6, abs=5e-12)


@pytest.mark.parametrize(
    ("irradiance", "vmp", "pmp", "voc"),
    [
        (1000, 33.7, 119.972, 42.1),
        (500, 32.4305, 57.6345, 40.1427),
        (200, 30.3657, 21.4881, 37.5552),
        (50, 26.9338, 4.7161, 33.6406),
    ],
)
def test_points_computed_with_pvlib(irradiance, vmp, pmp, voc):
    volts, amperes = pv.maximum_power_point(MODULE, irradiance)
    actual = volts, volts * amperes, pv.open_circuit_voltage(MODULE, irradiance)
    assert actual == pytest.approx((vmp, pmp, voc), abs=6e-5)


@pytest.mark.parametrize("irradiance", [1200, 300, 5])
def test_the_compiled_array_against_pvlib(irradiance):
    keys = "module: BP MSX120, series: 8, parallel: 3"
    result = solvers.simulate(
        array("type: Ramp, slope: 400, initial: -20", irradiance, keys, step=0.002)
    )
    constants = for_pvlib(MODULE, irradiance)
    expected = 3 * pvlib.pvsystem.i_from_v(result["v"] / 8, *constants)
    np.testing.assert_allclose(result["pv.i"], expected, rtol=1e-12, atol=1e-12)
    peak = pvlib.pvsystem.max_power_point(*constants, method="brentq")
    assert (result["pv.p_mp"][0], result["pv.v_mp"][0]) == pytest.approx(
        (24 * peak["p_mp"], 8 * peak["v_mp"]), rel=1e-11
    )


def test_temperature_follows_the_datasheet():
    hot = 298.15 + 40
    assert pv.current(MODULE, 0, 1000, hot) == pytest.approx(3.87 * (1 + 0.00065 * 40), rel=1e-4)
    assert pv.open_circuit_voltage(MODULE, 1000, hot) == pytest.approx(42.1 - 0.16 * 40, rel=1e-5)
    result = solvers.simulate(DIAGRAMS / "iv_curve.yaml")
    expected = pvlib.pvsystem.i_from_v(result["voltage"], *for_pvlib(MODULE, 1000, 333.15))
    np.testing.assert_allclose(result["i_at_60_degC"], np.maximum(expected, 0), atol=1e-12)


def test_celsius_without_its_unit_is_caught():
    source = array("type: Constant, value: 30", 1000)
    source["blocks"]["heat"] = {"type": "Constant", "value": 25}
    source["connections"].append("heat -> pv.temperature")
    with pytest.raises(solvers.RunError, match="25 degC"):
        solvers.simulate(source)


@pytest.mark.parametrize("irradiance", [0, 1e-17, -2])
def test_night_is_finite_and_gives_no_power(irradiance):
    result = solvers.simulate(array("type: Ramp, slope: 40", irradiance))
    assert result["pv.p"].max() < 1e-15
    assert np.abs(result["pv.p_mp"]).max() < 1e-15


def test_the_diode_does_not_overflow():
    assert solvers.simulate(array("type: Constant, value: 2100", 1000))["pv.i"][0] == pytest.approx(
        -5704.6, abs=0.05
    )


def test_an_impossible_datasheet_says_why_and_its_remedy_works():
    keys = "isc: 5, voc: 44, imp: 4.5, vmp: 37"
    message = refusal(array("type: Ramp, slope: 44", 1000, keys))
    assert "-0.736 ohm" in message
    assert "series_resistance: 0 ohm" in message
    result = solvers.simulate(
        array("type: Ramp, slope: 44", 1000, keys + ", series_resistance: 0 ohm")
    )
    assert (result["pv.i"][0], result["pv.i"][-1], result["pv.p_mp"][0]) == pytest.approx(
        (5, 0, 166.5), abs=1e-4
    )


def test_a_modern_module_fits():
    module = pv.fit(pv.Datasheet(13.847, 49.5, 12.965, 41.65))
    assert module.series_resistance == pytest.approx(0.005, abs=0.0005)
    assert pv.maximum_power_point(module, 1000) == pytest.approx((41.65, 12.965), rel=1e-6)


def test_every_module_of_the_cec_table_keeps_its_peak_power():
    sheets = list(cec_table().values())
    assert len(sheets) > 20_000
    for sheet in sheets[::40]:
        try:
            module = pv.fit(sheet)
        except pv.NoExactFitError:
            module = pv.fit_power(sheet)
        volts, amperes = pv.maximum_power_point(module, 1000)
        assert volts * amperes == pytest.approx(sheet.vmp * sheet.imp, rel=2e-3)
        nearby = volts * np.array([1 - 1e-5, 1, 1 + 1e-5])
        assert np.argmax(nearby * pv.current(module, nearby, 1000)) == 1


def test_a_module_by_pvlib_s_name_or_the_table_s():
    row = pvlib.pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS5P_220M"]
    sheet = find_module(row.name)
    assert sheet == find_module("Canadian Solar Inc. CS5P-220M")
    assert (sheet.isc, sheet.vmp, sheet.voc_coefficient) == (
        row.I_sc_ref,
        row.V_mp_ref,
        row.beta_oc,
    )
    assert "Canadian Solar Inc. CS5P-220M" in refusal(array("type: Clock", 1, "module: CS5P-220M"))


def tracked(times, irradiances, initial_voltage, stop):
    blocks = {
        "clock": "type: Clock",
        "sun": {"type": "LookupTable", "inputs": times, "outputs": irradiances},
        "pv": "type: PVArray, module: BP MSX120, series: 8",
        "bus": "type: Constant, value: 650 V",
        "boost": {
            "type": str(DIAGRAMS / "parts/boost_stage.yaml"),
            "initial_voltage": initial_voltage,
        },
    }
    wires = [
        "clock -> sun -> pv.irradiance",
        "pv.i -> boost.i_pv",
        "boost.v_pv -> pv.v",
        "bus -> boost.v_dc",
    ]
    probes = {
        "p": {"signal": "pv.p", "keep": "mean"},
        "most": "pv.p_mp",
        "i": {"signal": "boost.converter.i", "keep": "min"},
    }
    result = run(blocks, wires, probes, step=1e-4, stop=stop, record=1)
    assert result["i"].min() >= 0
    return result["p"][-1] / result["most"][-1]


@pytest.mark.parametrize("irradiance", [1000, 200, 20])
def test_the_tracker_comes_down_from_above_open_circuit(irradiance):
    assert 0.99 < tracked([0], [irradiance], 360, stop=30) <= 1


@pytest.mark.parametrize("night", [0, 1e-17, -2])
def test_the_tracker_is_back_after_sunrise(night):
    assert 0.99 < tracked([2, 5, 60, 90], [600, night, night, 400], 260, stop=100) <= 1


def test_a_wired_temperature_needs_coefficients_in_either_form():
    def hot(keys):
        source = array(
            "type: Ramp, slope: 1", 1000, f"isc: 3.87, voc: 42.1, imp: 3.56, vmp: 33.7{keys}"
        )
        source["blocks"]["heat"] = {"type": "Constant", "value": "60 degC"}
        source["connections"].append("heat -> pv.temperature")
        return solvers.simulate(source)["pv.p_mp"][0]

    assert hot(", voc_coefficient: -0.4 %/K") == pytest.approx(
        hot(", voc_coefficient: -0.1684 V/K")
    )
    with pytest.raises(solvers.InputError, match="Add voc_coefficient"):
        hot("")

import numpy as np
import pytest

import solvers
from tests.support import DIAGRAMS, refusal, run

WAVEFORM, FAST = DIAGRAMS / "aalborg.yaml", DIAGRAMS / "aalborg_fast.yaml"


@pytest.fixture
def cloud(tmp_path):
    """Full sun, and from 100 s on a fifth of it."""
    path = tmp_path / "cloud.csv"
    path.write_text(
        "time,irradiance\n" + "".join(f"{t},{1000 if t < 100 else 200}\n" for t in range(201))
    )
    return {"data": path}


def watt_hours(result, probe):
    return result[probe][1:].sum() / 3600


def test_energy_balances_with_what_capacitors_and_inductors_hold(cloud):
    held = {
        "boost.v_pv": 470e-6,
        "bus.v": 1100e-6,
        "boost.converter.i": 3e-3,
        "charger.converter.i": 3e-3,
    }
    held |= {"inverter.i_alpha": 1.5 * 6e-3, "inverter.i_beta": 1.5 * 6e-3}
    result = solvers.simulate(WAVEFORM, cloud | {"probes.p_loss.keep": "mean"}, probes=list(held))
    gained = sum(
        size / 2 * (result[name][-1] ** 2 - result[name][0] ** 2) for name, size in held.items()
    )
    pv, grid, battery, loss = (
        3600 * watt_hours(result, n) for n in ("p_pv", "p_grid", "p_battery", "p_loss")
    )
    assert grid - battery + loss + gained == pytest.approx(pv, rel=1e-6)


@pytest.mark.parametrize("method", ["ma", "ema", "lpf", "lpf2"])
def test_both_levels_agree_for_each_filter(cloud, method):
    plant, fast = (solvers.simulate(file, cloud | {"method": method}) for file in (WAVEFORM, FAST))
    assert np.abs(np.diff(plant["p_grid"][:20])).max() < 10  # no ramp from starting up
    assert np.ptp(plant["soc"]) == pytest.approx(np.ptp(fast["soc"]), rel=0.1)


@pytest.mark.parametrize("file", [WAVEFORM, FAST])
def test_an_empty_battery_s_violation_is_counted(cloud, file):
    result = solvers.simulate(file, cloud | {"battery.initial_soc": 0.1})
    assert result["soc"].min() >= 0.1 - 1e-6
    assert result.metrics["ramp"]["largest"] > 75
    assert not result.measurements["ramp"].verdict.met


@pytest.mark.parametrize("file", [WAVEFORM, FAST])
def test_the_current_limit_holds(cloud, file):
    result = solvers.simulate(file, cloud | {"charger.current_limit": "1 A"}, probes=["battery.i"])
    assert result["battery.i"].max() == pytest.approx(1, abs=1e-6)


def test_the_grid_current_is_a_clean_sine_at_unity_power_factor(cloud):
    settings = cloud | {"simulation.record": "100 us", "boost.tracker_period": "10 s"}
    result = solvers.simulate(WAVEFORM, settings, stop=0.9, probes=["inverter.i_alpha", "grid.q"])
    spectrum = np.abs(np.fft.rfft(result["inverter.i_alpha"][-2000:]))
    assert np.delete(spectrum, 10).max() < 1e-4 * spectrum[10]
    assert np.abs(result["grid.q"][-2000:]).max() < 0.01


def test_the_plant_at_a_10_ms_step_is_told_a_step_that_works():
    assert "Use a step of 100 us" in refusal(WAVEFORM, {"simulation.step": "10 ms"})


def test_a_stage_that_its_diode_keeps_finite_at_a_10_ms_step_still_warns():
    settings = {"simulation.step": "10 ms", "simulation.record": "10 ms", "boost.period": "10 ms"}
    (warning,) = solvers.simulate(DIAGRAMS / "tracker.yaml", settings).warnings
    assert "'boost.converter'" in warning
    assert "Use step: 1 ms" in warning


def test_the_open_loop_power_stage_at_a_10_ms_step_stops_with_time_signal_and_step():
    blocks = {
        "duty": "type: Constant, value: 0.7",
        "source": "type: Constant, value: 200 V",
        "leg": "type: BidirectionalConverter, inductance: 3 mH, resistance: 0.1 ohm",
        "load": "type: Gain, gain: 0.002",
        "bus": "type: DCBus, capacitance: 100 uF, initial_voltage: 650 V",
    }
    wires = ["duty -> leg.duty", "source -> leg.v_in", "leg.i_out -> bus.i_source"]
    wires += ["bus -> leg.v_out, load", "load -> bus.i_load"]
    with pytest.raises(
        solvers.RunError, match=r"t = [\d.]+ s: '[\w.]+' .*\n.*Use step: 1 ms"
    ) as caught:
        run(blocks, wires, step="10 ms", stop=100)
    assert np.isfinite(caught.value.result["y"]).all()


def test_a_single_phase_bus_has_the_textbook_ripple():
    result = solvers.simulate(DIAGRAMS / "single_phase.yaml", stop=2)
    assert np.ptp(result["v_dc"][-200:]) == pytest.approx(
        900 / (100 * np.pi * 1100e-6 * 400), rel=0.01
    )
    assert np.ptp(result["amplitude"][-200:]) < 0.02


def test_a_start_at_night_gives_no_power_and_the_morning_is_tracked(tmp_path):
    (tmp_path / "dawn.csv").write_text("time,irradiance\n0,0\n20,0\n60,300\n100,300\n")
    result = solvers.simulate(WAVEFORM, {"data": tmp_path / "dawn.csv"}, probes=["pv.p_mp"])
    assert np.abs(result["p_grid"][:20]).max() < 0.01
    assert result["p_pv"][-1] > 0.99 * result["pv.p_mp"][-1]


def test_another_string_starts_at_its_own_peak_or_is_refused(cloud):
    for series in (3, 12):
        result = solvers.simulate(WAVEFORM, cloud | {"pv.series": series}, stop=5)
        np.testing.assert_allclose(result["p_grid"], series * 119.972, rtol=0.01)
    with pytest.raises(solvers.InputError, match="above the tracker's upper limit"):
        solvers.simulate(WAVEFORM, cloud | {"boost.highest_voltage": "260 V"})


def test_the_battery_s_losses_are_not_counted_as_capacity():
    result = solvers.simulate(FAST, {"method": "ramp"})
    assert result.metrics["store"]["capacity"] == pytest.approx(
        np.ptp(result["soc"]) * 1.5 * 200.361, rel=1e-5
    )

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import solvers
from models.battery import AALBORG, terminal_voltage
from tests.support import DIAGRAMS, run


def cycled(current, keys="", **options):
    probes = {"v": "battery.v", "soc": "battery.soc", "p": {"signal": "battery.p", "keep": "mean"}}
    blocks = {"load": current, "battery": f"type: Battery, {keys}"}
    return run(blocks, ["load -> battery.i"], probes, step=1, **options)


@pytest.mark.parametrize(
    ("soc", "volts"), [(1, 209.710), (0.9, 202.730), (0.5, 200.361), (0.1, 191.240)]
)
def test_rest_voltage(soc, volts):
    assert terminal_voltage(AALBORG, soc) == pytest.approx(volts, abs=5e-4)


@pytest.mark.parametrize("amperes", [1.5, -1.5])
def test_against_the_published_equation_in_ampere_hours(amperes):
    result = cycled({"type": "Constant", "value": amperes}, stop=1700)
    q, f = solve_ivp(
        lambda t, x: [amperes / 3600, (amperes - x[1]) / 30],
        (0, 1700),
        [0.75, 0],
        t_eval=result.time,
        rtol=1e-11,
        atol=1e-12,
    ).y
    polarization = 0.76 * 1.5 / ((1.5 - q) if amperes > 0 else (q + 0.15))
    volts = (
        201.5
        - 0.255 * amperes
        - 0.76 * 1.5 / (1.5 - q) * q
        - polarization * f
        + 8.21 * np.exp(-12 * q)
    )
    np.testing.assert_allclose(result["v"], volts, rtol=1e-9)


@pytest.mark.parametrize(
    ("amperes", "words"),
    [(1.5, r"t = 17\d\d s: battery: .*empty"), (-1.5, "t = 1801 s: battery: .*full")],
)
def test_past_empty_or_full_is_a_named_stop(amperes, words):
    with pytest.raises(solvers.RunError, match=words) as caught:
        cycled({"type": "Constant", "value": amperes}, stop=4000)
    assert caught.value.result["v"].min() > 0


@pytest.mark.parametrize("soc", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_closed_cycle_gives_less_than_it_took(soc, sign):
    result = cycled(
        {"type": "Step", "time": 300, "before": sign, "after": -sign},
        f"initial_soc: {soc}",
        stop=600,
    )
    assert result["soc"][-1] == pytest.approx(soc, abs=1e-15)
    assert result["p"][1:].sum() < -0.255 * 600


def test_ten_strings_at_ten_times_the_current():
    one = cycled("type: Sine, amplitude: 2, frequency: 0.001", stop=1000)
    ten = cycled(
        "type: Sine, amplitude: 20, frequency: 0.001", "parallel: 10, series: 2", stop=1000
    )
    np.testing.assert_allclose(ten["v"], 2 * one["v"], rtol=1e-14)
    np.testing.assert_allclose(ten["soc"], one["soc"], rtol=1e-14)


@pytest.mark.parametrize("through_subsystem", [False, True])
def test_charge_may_feed_its_own_current_command(tmp_path, through_subsystem):
    (tmp_path / "pack.yaml").write_text(
        "inputs: {i: cell.i}\noutputs: {soc: cell.soc, v: cell.v}\nblocks: {cell: {type: Battery}}"
    )
    blocks = {
        "battery": {"type": str(tmp_path / "pack.yaml") if through_subsystem else "Battery"},
        "command": "type: Gain, gain: 5.4",
    }
    result = run(
        blocks, ["battery.soc -> command -> battery.i"], {"soc": "battery.soc"}, step=1, stop=1000
    )
    np.testing.assert_allclose(result["soc"], 0.5 * np.exp(-result.time / 1000), rtol=1e-13)


@pytest.mark.parametrize("file", ["aalborg.yaml", "aalborg_fast.yaml"])
def test_a_start_outside_the_limits_is_refused(file):
    with pytest.raises(
        solvers.InputError, match=r"yaml:\d+: charger.*outside the limits, 0.1 to 0.9"
    ):
        solvers.simulate(DIAGRAMS / file, {"battery.initial_soc": 1.0})

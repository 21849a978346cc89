"""The shipped circuits against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import jv

import solvers
from tests.support import DIAGRAMS


def test_the_boost_gives_its_periodic_steady_state():
    result = solvers.simulate(DIAGRAMS / "boost.yaml")
    figures = [result[name][-1] for name in ("v", "i", "i_highest", "i_lowest")]
    assert figures == pytest.approx([646.6652, 7.76682, 9.73066, 9.73066 - 3.92864], rel=1e-6)


def test_the_buck_holds_its_setpoint_with_the_textbooks_ripple():
    result = solvers.simulate(DIAGRAMS / "buck.yaml", stop="20 ms")
    v, i = result["v"][-20:], result["i"][-20:]
    duty = v.mean() / 48
    ripple = (48 - v.mean()) * duty / (100e-6 * 50e3)
    v_ripple = ripple / (8 * 220e-6 * 50e3)
    assert v[-1] == pytest.approx(12, rel=1e-9)  # what the loop samples: the ripple's foot
    assert v.mean() - 12 == pytest.approx(v_ripple * (2 - duty) / 3, rel=0.01)
    assert np.ptp(v) == pytest.approx(v_ripple, rel=0.01)
    assert result["duty"][-1] == pytest.approx(duty, rel=1e-5)
    assert i.mean() == pytest.approx(v.mean() / 2, rel=1e-4)
    assert i[1] - i[-1] == pytest.approx(ripple * 0.1 / duty, rel=1e-3)  # a tenth of a cycle


def test_the_diode_bridge_agrees_with_scipy():
    def slopes(time, state):
        current, voltage = state
        rise = (abs(230 * 2**0.5 * np.sin(100 * np.pi * time)) - voltage - 0.2 * current) / 1e-3
        return rise, (current - voltage / 100) / 470e-6

    def starts(time, state):
        return slopes(time, (0, state[1]))[0]

    def ends(time, state):
        return state[0]

    starts.terminal, starts.direction, ends.terminal, ends.direction = True, 1, True, -1
    result = solvers.simulate(DIAGRAMS / "diode_bridge.yaml")
    assert result.metrics["line"]["thd"] == pytest.approx(131.160, rel=1e-4)

    # Half a cycle from the voltage at 0.29 s: blocked, conducting and blocked again
    def blocked(time, state):
        return 0, -state[1] / 100 / 470e-6

    times, waves = 0.29 + 20e-6 * np.arange(1, 501), []
    time, state = 0.29, (0, result["v_out"][-501])
    for motion, event in ((blocked, starts), (slopes, ends), (blocked, None)):
        options = {"rtol": 1e-10, "atol": 1e-10, "max_step": 1e-4, "dense_output": True}
        piece = solve_ivp(motion, (time, times[-1]), state, events=event, **options)
        waves.append(piece.sol(times[(times > time) & (times <= piece.t[-1])]))
        time, state = piece.t[-1], piece.y[:, -1]
    current, voltage = np.hstack(waves)
    assert -result["i_line"][-500:] == pytest.approx(current, abs=1e-5)
    assert result["v_out"][-500:] == pytest.approx(voltage, rel=1e-7)
    assert voltage[-1] == pytest.approx(result["v_out"][-501], rel=1e-6)


def test_the_lcl_filter_passes_the_sidebands_that_bessel_functions_give():
    groups, sides = np.meshgrid([1, 2], np.arange(-40, 41))
    volts = 2 * 650 / (np.pi * groups) * jv(sides, groups * np.pi * 0.9 / 2)
    volts *= ((groups + sides) % 2 == 1) & (sides % 3 != 0)
    volts, s = np.append(0.9 * 325, volts), 100j * np.pi * np.append(1, 200 * groups + sides)
    shunt, load = 2 + 1 / (s * 10e-6), 20 + s * 1e-3
    bridge = volts / (s * 2e-3 + shunt * load / (shunt + load))
    settings = {"probes.i_bridge.keep": "mean", "probes.i_load.keep": "mean"}
    result = solvers.simulate(DIAGRAMS / "lcl_inverter.yaml", settings)
    for name, currents in (("bridge", abs(bridge)), ("load", abs(bridge * shunt / (shunt + load)))):
        thd = 100 * np.linalg.norm(currents[1:]) / currents[0]
        assert result.metrics[name]["amplitude"] == pytest.approx(currents[0], rel=1e-6)
        assert result.metrics[name]["thd"] == pytest.approx(thd, rel=1e-4)


def test_the_flyback_hands_on_what_its_core_held():
    result = solvers.simulate(DIAGRAMS / "flyback.yaml")
    assert result["v_out"][-1] == pytest.approx(400 * 0.25 * (23.04 / 400) ** 0.5, rel=1e-7)
    assert result["i_core"].max() == pytest.approx(400 * 2.5e-6 / 2e-3, rel=1e-9)
    assert result["v_switch"].max() == pytest.approx(400 + 8 * 24, rel=1e-3)


def test_a_loaded_flyback_follows_its_turns():
    result = solvers.simulate(DIAGRAMS / "flyback.yaml", {"load": "10 ohm"})
    assert result["i_core"].min() > 0
    assert result["v_out"][-1] == pytest.approx(400 / 8 * 0.25 / 0.75, rel=3e-3)  # but for ripple

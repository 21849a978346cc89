"""The shipped diagrams with events, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import solvers
from models.battery import terminal_voltage
from tests.support import DIAGRAMS

G = 9.81


def ball(t, drop, restitution):
    """The height on the parabola that the time falls on."""
    speed = math.sqrt(2 * G * drop)
    landed = -speed / G
    while t > landed + 2 * speed / G:
        landed, speed = landed + 2 * speed / G, speed * restitution
    return (t - landed) * (speed - G * (t - landed) / 2)


@pytest.mark.parametrize(("drop", "restitution"), [(1, 0.7), (3.3, 0.5)])
def test_the_ball_follows_its_parabolas_until_it_is_at_rest(drop, restitution):
    parameters = {"drop": drop, "restitution": restitution}
    result = solvers.simulate(DIAGRAMS / "bouncing_ball.yaml", parameters)
    exact = [ball(t, drop, restitution) for t in result.time]
    np.testing.assert_allclose(result["height"], exact, rtol=0, atol=1e-10)
    speeds = math.sqrt(2 * G * drop) * restitution ** np.arange(30)
    last_landing = (2 * speeds[speeds >= 0.2].sum() - speeds[0]) / G
    assert result.time[-2] < last_landing <= result.time[-1]


def test_the_ball_has_the_known_figures():
    result = solvers.simulate(DIAGRAMS / "bouncing_ball.yaml")
    assert result["height"][100] == pytest.approx(0.225059761, abs=1e-9)
    height, speed = result["height"][46], result["speed"][46]
    since_landing = (math.sqrt(speed**2 + 2 * G * height) - speed) / G
    assert 0.46 - since_landing == pytest.approx(0.451523641, abs=1e-9)


def test_charging_matches_an_adaptive_solver():
    result = solvers.simulate(DIAGRAMS / "charging.yaml")
    cell = result.diagram.blocks["cell"].block

    def voltage(x):
        return terminal_voltage(cell.unit, x[0], -x[2], x[1])

    def phase(start, x, gain, ends):
        def slopes(t, x):
            lag = (-x[2] - x[1]) / cell.response_time
            return x[2] / cell.unit.capacity, lag, gain * (4.2 - voltage(x))

        ends.terminal = True
        options = {"rtol": 1e-11, "atol": 1e-13, "dense_output": True, "events": ends}
        return solve_ivp(slopes, (start, 2e4), x, "DOP853", **options)

    cc = phase(0, [0.2, 0, 1.5], 0, lambda t, x: voltage(x) - 4.2)
    cv = phase(cc.t[-1], cc.y[:, -1], 10, lambda t, x: x[2] - 0.15)
    rest = phase(cv.t[-1], cv.y[:, -1] * [1, 1, 0], 0, lambda t, x: t - cv.t[-1] - 600)
    assert result.time[-1] == math.ceil(rest.t[-1])
    for number, each in enumerate((cc, cv, rest), start=1):
        rows = (each.t[0] <= result.time) & (result.time < each.t[-1])
        assert rows.sum() >= 600
        assert (result["state"][rows] == number).all()
        x = each.sol(result.time[rows])
        np.testing.assert_allclose(result["current"][rows], x[2], atol=1e-6)
        np.testing.assert_allclose(result["voltage"][rows], voltage(x), rtol=1e-8)
        np.testing.assert_allclose(result["soc"][rows], 100 * x[0], rtol=1e-9)

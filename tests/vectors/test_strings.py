"""The shipped field of strings, against pvlib and against copies that are traced one by one."""

import numpy as np
import pvlib
import pytest

import solvers
from graph import load
from models import pv
from solvers.engine.tracing import trace
from tests.support import DIAGRAMS, diagram

FIELD = DIAGRAMS / "strings.yaml"


def test_a_hundred_strings_agree_with_pvlib():
    assert len(FIELD.read_text().splitlines()) < 40
    result = solvers.simulate(FIELD, {"simulation.record": "1 s"}, probes=["converter"])
    places = -180 + 10 * result.time[:, None] - 5 * np.arange(1, 101)
    light = 1000 * (1 - 0.7 * np.exp(-((places / 60) ** 2)))
    np.testing.assert_allclose(result["irradiance"], light, rtol=1e-12)

    module = pv.fit(pv.MSX120)
    photocurrent, log_saturation, a = pv.diode(module, light.ravel(), 298.15)
    constants = photocurrent, np.exp(log_saturation), module.series_resistance, np.inf, a
    volts = result["converter"].ravel()
    power = (volts * pvlib.pvsystem.i_from_v(volts / 20, *constants)).reshape(light.shape)
    peak = 20 * pvlib.pvsystem.max_power_point(*constants, method="newton")["p_mp"]
    peak = peak.reshape(light.shape)
    np.testing.assert_allclose(result["p"], power, rtol=1e-10)
    np.testing.assert_allclose(result["total"], power.sum(axis=1), rtol=1e-10)
    np.testing.assert_allclose(result["available"], peak.sum(axis=1), rtol=1e-9)
    darkest = light.argmin(axis=0), np.arange(100)
    assert (power[darkest] > 0.95 * peak[darkest]).all()
    assert (power[-1] > 0.999 * peak[-1]).all()


def test_equal_copies_are_traced_twice_and_give_the_same_digits(monkeypatch):
    source = {"extends": str(FIELD), "blocks": {"tracker": {"upper": "650 V"}}}
    parameters = {"strings": 5, "simulation.stop": 30}
    kind, calls = type(load(source, parameters).blocks["pv[1]"].block), []
    equations = kind.equations
    monkeypatch.setattr(kind, "equations", lambda *a: (calls.append(1), equations(*a)))
    quick = solvers.simulate(source, parameters)
    assert len(calls) == 2
    monkeypatch.setattr("solvers.engine.twins.Twins._kind", lambda *_: None)
    plain = solvers.simulate(source, parameters)
    assert len(calls) == 2 + 5
    np.testing.assert_array_equal(quick["p"], plain["p"])
    assert quick.limits == plain.limits != []


@pytest.mark.parametrize(
    "block",
    [
        "type: MovingAverage, window: 0.3",
        "type: TransportDelay, delay: 0.15",
        "type: Relay, upper: 0.3, lower: 0.1",
        "type: PID, kp: 1, ki: 1, kd: 0.1, filter_time: 0.5, upper: 1, period: 0.2",
    ],
)
def test_equal_copies_keep_their_own_states(block):
    blocks = {"x": "type: Sine, amplitude: 1, frequency: [0.3, 0.7, 1.1, 1.3]", "b": block}
    result = solvers.simulate(diagram(blocks, ["x -> b"]))
    blocks["x"] = "type: Sine, amplitude: 1, frequency: 1.3"
    alone = solvers.simulate(diagram(blocks, ["x -> b"]))
    np.testing.assert_allclose(result["y[4]"], alone["y"], rtol=1e-13, atol=1e-15)
    names = [state.name for state in trace(result.diagram).equations.states]
    assert sum(name.startswith("b[4].") for name in names) == len(names) / 4

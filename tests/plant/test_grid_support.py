"""The shipped diagram's steady states, against phasors that are solved here."""

import numpy as np
import pytest
from pvlib import pvsystem
from scipy.optimize import brentq

import solvers
from models import pv
from tests.support import DIAGRAMS

FILE = DIAGRAMS / "grid_support.yaml"


def steady_state(source, hertz, nominal, ratio):
    """Per unit: the terminals' voltage, the power p + jq, and the power that the bridge gives."""
    speed = hertz / nominal
    wanted = 0.8 - max(hertz - nominal - 0.2, 0) / (0.04 * nominal)

    def current(v):
        volt_var = 0.44 * (np.clip((0.98 - v) / 0.06, 0, 1) - np.clip((v - 1.02) / 0.06, 0, 1))
        reactive = min(volt_var / v + 2 * max(0.9 - v, 0), 1.1)
        return min(wanted / v, np.sqrt(1.1**2 - reactive**2)) - 1j * reactive

    impedance = (0.2 + 1j * speed) / ratio
    v = brentq(lambda v: abs(v - impedance * current(v)) - source, source - 0.05, source + 0.2)
    power = v * np.conj(current(v))
    charging = (v + 0.03j * speed * current(v)) / (0.5 + 1 / (0.05j * speed))
    return v, power, power.real + 0.5 * abs(charging) ** 2


def module_voltage(power):
    """Right of the peak, by pvlib."""
    module = pv.fit(pv.MSX120)
    light, log_saturation, a = pv.diode(module, 1000)
    five = light, np.exp(log_saturation), module.series_resistance, np.inf, a
    return brentq(lambda v: v * pvsystem.i_from_v(v, *five) - power, 33.7, 42.2)


@pytest.mark.parametrize(
    ("rated", "volts", "nominal", "sag", "ratio"),
    [(100e3, 400, 50, 0.7, 20), (2.5e6, 690, 60, 0.3, 10)],
)
def test_it_rides_through_a_sag_and_answers_a_frequency_step(rated, volts, nominal, sag, ratio):
    plant = {"rated": rated, "voltage": volts, "frequency": nominal}
    result = solvers.simulate(FILE, plant | {"sag": sag, "short_circuit_ratio": ratio})
    assert result.warnings == []
    array = result.diagram.blocks["pv"].block
    for time, source, step in ((0.299, 1, 0), (0.499, sag, 0), (1.4, 1, 0.5)):
        row = round(time / 200e-6)
        v, power, from_bus = steady_state(source, nominal + step, nominal, ratio)
        assert result["voltage"][row] == pytest.approx(100 * v, rel=1e-3)
        found = 1e3 * (result["p"][row] + 1j * result["q"][row]) / rated
        assert found == pytest.approx(power, abs=1e-3)
        each = from_bus * rated / (array.series * array.parallel)
        assert result["v_dc"][row] == pytest.approx(array.series * module_voltage(each), rel=1e-3)

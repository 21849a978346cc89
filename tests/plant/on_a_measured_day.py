"""The waveform plant through a whole measured day. `.ci/long` runs this."""

import numpy as np
import pytest

import solvers
from tests.plant.test_aalborg import FAST, WAVEFORM, watt_hours


def test_the_measured_day_at_both_levels(shared):
    day = {
        "data": shared / "data" / "varennes_broken_cloud.csv",
        "column": "tilted",
        "method": "lpf",
    }
    plant, fast = solvers.simulate(WAVEFORM, day), solvers.simulate(FAST, day)
    assert plant.steps == 453_310_000
    assert [limit for limit in plant.limits + fast.limits if limit.undersized] == []
    assert watt_hours(plant, "p_pv") == pytest.approx(4225, rel=0.005)
    assert watt_hours(plant, "p_grid") == pytest.approx(4217, rel=0.005)
    ramp, span = plant.metrics["ramp"]["largest"], np.ptp(plant["soc"])
    assert ramp == pytest.approx(12.1, abs=0.5)
    assert ramp == pytest.approx(np.abs(plant["p_grid"][60:] - plant["p_grid"][:-60]).max() / 9)
    assert span == pytest.approx(0.761 - 0.476, abs=0.01)
    assert plant["soc"][-1] == pytest.approx(0.476, abs=0.005)
    assert np.abs(plant["v_dc"] - 650).max() < 1
    pv, grid, battery, loss = (
        watt_hours(plant, name) for name in ("p_pv", "p_grid", "p_battery", "p_loss")
    )
    assert grid - battery + loss == pytest.approx(pv, rel=1e-5)

    assert watt_hours(fast, "p_pv") == pytest.approx(4246.8, rel=1e-4)
    assert fast.metrics["ramp"]["largest"] == pytest.approx(ramp, rel=0.03)
    assert np.ptp(fast["soc"]) == pytest.approx(span, rel=0.03)

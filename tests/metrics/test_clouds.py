import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from models.clouds import cloudy_day, string_power

ROOT = Path(__file__).resolve().parents[2]


def sample(name, folder=ROOT / "diagrams/data"):
    return pd.read_csv(folder / f"cloudy_{name}.csv")


def test_the_shipped_files_are_what_the_command_writes(tmp_path):
    subprocess.run([sys.executable, "-m", "models.clouds", tmp_path], cwd=ROOT, check=True)
    for name in ("day", "hour"):
        pd.testing.assert_frame_equal(sample(name), sample(name, tmp_path), rtol=0, atol=0.011)


def test_the_day_runs_from_dark_to_dark_and_the_hour_is_its_middle():
    day, hour = sample("day"), sample("hour")
    assert list(day) == ["time", "irradiance", "power"]
    assert day["power"].min() == day["power"].iloc[0] == day["power"].iloc[-1] == 0
    assert list(hour["time"]) == list(range(3601))
    assert list(hour["power"]) == list(day["power"][20_700:24_301])


def test_another_seed_gives_another_sky():
    assert np.abs(cloudy_day(5) - cloudy_day(6)).max() > 500


def test_the_power_is_that_of_eight_modules():
    # One module's maximum power according to pvlib.
    assert string_power(np.array([1000.0, 200.0])) / 8 == approx([119.972, 21.4881], rel=1e-5)


@pytest.mark.parametrize("lag", [1, 10, 60, 600])
def test_ramps_are_close_to_the_measured_days(shared, lag):
    def statistics(irradiance):
        changes = irradiance.diff(lag).abs()
        return changes.mean(), changes.quantile(0.99), changes.max()

    measured = pd.read_csv(shared / "data/varennes_broken_cloud.csv")["tilted"]
    assert statistics(sample("day")["irradiance"]) == approx(statistics(measured), rel=0.2)

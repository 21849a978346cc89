import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import solvers
from tests.support import DIAGRAMS, run

CURVE = "rated: 1 kW, loads: [10 %, 50 %, 100 %], efficiencies: [80 %, 96 %, 90 %]"


@pytest.fixture
def drive(write_log):
    """Feeds a block a row a second, and records the named outputs."""

    def simulate(block, values, outputs):
        log = {"type": "TimeSeries", "file": write_log(u=values), "column": "u"}
        probes = {name: f"block.{name}" for name in outputs}
        return run({"u": log, "block": block}, ["u -> block"], probes, step=1, stop=len(values) - 1)

    return simulate


def restless(size):
    return size * np.random.default_rng(1).standard_normal(3000)


def test_a_closed_cycle_returns_the_round_trip_efficiency(drive):
    result = drive("type: Store", np.repeat([-100.0, 95.0, 0.0], 10), ["energy"])
    assert result["energy"][10] == approx(1000 * 0.95**0.5, rel=1e-14)
    assert result["energy"][-1] == approx(0, abs=1e-11)


def test_the_converter_follows_its_curve(drive):
    power = np.array([0, 50, 100, 500, 1000, 2000, -50, -500, -1000, 300.0])
    loss = drive(f"type: Store, round_trip: 1, {CURVE}", power, ["loss"])["loss"]
    halfway = (25 + 500 / 0.96 - 500) / 2
    expected = [0, 12.5, 25, 500 / 0.96 - 500, 1000 / 9, 2000 / 9, 10, 20, 100, halfway]
    assert_allclose(loss, expected, rtol=1e-12)


@pytest.mark.parametrize("converter", [CURVE, "efficiencies: 90 %"])
def test_limits_hold_and_energy_balances(drive, converter):
    store = f"type: Store, capacity: 5000 J, initial_soc: 20 %, power_limit: 700 W, {converter}"
    wanted = restless(500)
    result = drive(store, wanted, ["p", "energy", "loss"])
    p, energy = result["p"], result["energy"]
    assert (p.min(), p.max(), energy.min(), energy.max()) == (-700, 700, -1000, 4000)
    assert_allclose(np.diff(energy), -(p + result["loss"])[:-1], atol=1e-9)
    assert result["loss"].min() >= 0
    is_free = (energy[1:] > -1000 + 1e-6) & (energy[1:] < 4000 - 1e-6)
    assert_array_equal(p[:-1][is_free], wanted.clip(-700, 700)[:-1][is_free])


def test_two_batteries_swap_when_one_can_do_no_more(drive):
    power = np.array([4, -3, 4, 4, -2, -9, 0.0])
    result = drive("type: TwoBatteries, capacity: 20 J", power, ["soc1", "soc2", "swaps"])
    assert_allclose(10 * result["soc1"], [10, 6, 6, 2, 0, 2, 10])
    assert_allclose(10 * result["soc2"], [0, 0, 3, 3, 1, 1, 2])
    assert_array_equal(result["swaps"], [0, 0, 0, 0, 1, 1, 2])


def test_two_batteries_deliver_what_one_would_with_far_fewer_reversals(drive):
    wanted = restless(100)
    one = drive("type: Store, round_trip: 1, capacity: 4000 J", wanted, ["p", "energy"])
    two = drive("type: TwoBatteries, capacity: 4000 J", wanted, ["p", "energy", "soc1"])
    assert_allclose(two["p"], one["p"], atol=1e-9)
    assert_allclose(two["energy"], one["energy"], atol=1e-9)

    def reversals(charge):
        moves = np.diff(charge)
        return np.count_nonzero(np.diff(np.sign(moves[np.abs(moves) > 1e-9])))

    assert reversals(two["soc1"]) < reversals(one["energy"]) / 3


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("dead_band: 20", [0, 0, 10, -30, 0]),
        ("dead_band: 20, beyond_band: whole", [0, 0, 30, -50, 0]),
        ("share: 50 %, delay: 2 s", [0, 0, 5, -10, 15]),
    ],
)
def test_applied_smoothing(drive, keys, expected):
    result = drive(f"type: AppliedSmoothing, {keys}", np.array([10, -20, 30, -50, 0.0]), ["y"])
    assert_array_equal(result["y"], expected)


@pytest.mark.parametrize(
    ("when_full", "grid", "curtailed", "is_raw"),
    [
        ("curtail", [500, 500, 500, 200], [0, 100, 300, 0], [0, 0, 0, 1]),
        ("pass", [500, 600, 800, 200], [0, 0, 0, 0], [0, 1, 1, 1]),
    ],
)
def test_a_store_too_small(write_log, when_full, grid, curtailed, is_raw):
    pv, delivered = np.array([800, 800, 800, 200.0]), np.array([-300, -200, 0, 0.0])
    columns = {"pv": pv, "wanted": 500 - pv, "delivered": delivered}
    file = write_log(**columns)
    blocks = {name: {"type": "TimeSeries", "file": file, "column": name} for name in columns}
    result = run(
        blocks | {"grid": f"type: FeedIn, when_full: {when_full}"},
        [f"{name} -> grid.{name}" for name in columns],
        {name: f"grid.{name}" for name in ("y", "smooth", "raw", "curtailed", "is_raw")},
        step=1,
        stop=3,
    )
    assert_array_equal([result[n] for n in ("y", "curtailed", "is_raw")], [grid, curtailed, is_raw])
    assert_array_equal(result["raw"], np.multiply(grid, is_raw))
    assert_array_equal(result["smooth"] + result["raw"], grid)


def test_every_watt_hour_is_smooth_raw_or_curtailed():
    smooth_energy = []
    for capacity in ("10 Wh", "40 Wh", None):
        result = solvers.simulate(DIAGRAMS / "predictive.yaml", {"capacity": capacity})
        parts = [result.metrics[f"{n}_energy"]["total"] for n in ("smooth", "raw", "curtailed")]
        offered = np.trapezoid(result["p_pv"] + result["p_battery"]) / 3600
        assert sum(parts) == approx(offered, rel=1e-12)
        assert (result.metrics["time_raw"]["total"] > 0) == (capacity is not None)
        smooth_energy.append(parts[0])
    assert smooth_energy == sorted(smooth_energy)

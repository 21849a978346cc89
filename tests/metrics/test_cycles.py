from collections import Counter

import numpy as np
import pytest
import rainflow
from pytest import approx

from models.chunks import ROWS
from models.cycles import ageing, cycle_classes, cycles_to_failure, rainflow_cycles

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def tally(keys, counts):
    total = Counter()
    for key, count in zip(keys, counts, strict=True):
        total[key] += count
    return dict(total)


def by_depth(values):
    cycles = rainflow_cycles(values)
    return tally(cycles.depth, cycles.count)


@pytest.mark.parametrize("repeats", [1, 2, ROWS])
def test_the_example_of_the_standard(repeats):
    assert by_depth(np.repeat(ASTM, repeats)) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@pytest.mark.parametrize("values", [[], [3], [3, 3, 3], [1e6, 1e6 + 1e-9, 1e6]])
def test_a_store_at_rest_has_no_cycles(values):
    assert len(cycle_classes(values).count) == 0
    assert ageing(cycle_classes(values)) == 0


def test_a_constant_has_no_cycle_of_depth_zero():
    assert by_depth([3, 3, 3]) == by_depth([]) == {}


@pytest.mark.parametrize("values", [[1, 2, 3, 4, 5], [1, 5], [5, 5, 3, 3, 1, 1]])
def test_one_way_is_half_a_cycle(values):
    assert by_depth(values) == {4: 0.5}


def test_a_nan_is_refused():
    with pytest.raises(ValueError, match="not finite"):
        rainflow_cycles([1, np.nan, 2])


@pytest.mark.parametrize("kind", ["walk", "ties", "alternating", "growing"])
def test_long_series_count_as_the_rainflow_package_alone_does(kind):
    random, rows = np.random.default_rng(2), np.arange(2 * ROWS + 99)
    values = {
        "walk": np.cumsum(random.normal(size=len(rows))),
        "ties": random.integers(0, 4, len(rows)),
        "alternating": rows % 2,
        "growing": rows * (-1) ** rows,
    }[kind].astype(float)
    depth, level, count, _, _ = zip(*rainflow.extract_cycles(values.tolist()), strict=True)
    ours = rainflow_cycles(values)
    assert tally(zip(ours.depth, ours.level, strict=True), ours.count) == tally(
        zip(depth, level, strict=True), count
    )


def test_classes_round_to_a_percent_and_drop_the_ripple():
    cycles = cycle_classes([0.2, 0.5, 0.496, 0.803, 0.2], capacity=1, empty=0)
    assert [*cycles.depth, *cycles.level, *cycles.count] == approx([0.6, 0.5, 1])


def test_a_power_law_is_read_exactly_within_and_beyond_the_table():
    depth = np.array([0.01, 0.1, 0.3, 1.0, 1.2])
    assert cycles_to_failure(depth, [0.1, 0.5, 1], [1e5, 4e3, 1e3]) == approx(1e3 / depth**2)


def test_miners_sum():
    values = [0, *[1, 0] * 10, *[0.1, 0] * 500]
    assert ageing(cycle_classes(values), [0.1, 1], [1e5, 1e3]) == approx(10 / 1e3 + 500 / 1e5)

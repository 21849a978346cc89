import numpy as np
import pytest


def table(rows):
    return "time,power\n" + "".join(f"{time},{value}\n" for time, value in rows)


BEFORE, AFTER = [(0, 10), (60, 10), (120, 10)], [(720, 110), (780, 110), (840, 110)]
ABSENT_ROWS = table(BEFORE + AFTER)
EMPTY_CELLS = table(BEFORE + [(time, "") for time in range(180, 720, 60)] + AFTER)


@pytest.mark.parametrize("text", [ABSENT_ROWS, EMPTY_CELLS], ids=["absent", "empty"])
@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        ("interpolate", [10, 20, 60, 100, 110]),
        ("hold", [10, 10, 10, 10, 110]),
        ("zero", [10, 0, 0, 0, 110]),
    ],
)
def test_long_gaps_follow_the_policy(read, text, policy, expected):
    series = read(text, gaps=policy)
    played = np.interp([120, 180, 420, 660, 720], series.times, series.values)
    assert played == pytest.approx(expected)
    assert series.gaps == ((120, 720),)
    assert "9 min" in series.warnings[0] and policy in series.warnings[0]


def test_long_gaps_can_be_refused(read, refusal):
    assert "log.csv:5" in refusal(EMPTY_CELLS, gaps="refuse")
    assert read(EMPTY_CELLS, gaps="refuse", from_=720.0).warnings == ()


def test_short_gaps_are_interpolated_under_any_policy(read):
    series = read(EMPTY_CELLS, gaps="zero", short_gap=540.0)
    assert (series.values[7], series.gaps) == (pytest.approx(60), ())
    assert "short gap" in series.warnings[0]


def test_empty_cells_at_the_ends_do_not_shift_time(read):
    series = read(table(enumerate(["", "", 5, 6, ""])), short_gap=1.0)
    assert series.values.tolist() == [5, 5, 5, 6, 6]
    assert series.gaps == ((0, 2),)


@pytest.mark.parametrize(
    "times",
    [
        [0, 60, 60.01, 60.5, 62, 62.1, 110, 120, 180],
        [0, 1.02, 1.99, 3.1, 4, 4.95],
        [*range(0, 1200, 60), *range(1200, 7200, 900)],
    ],
    ids=["saved on change", "jitter", "slower at night"],
)
def test_uneven_steps_are_no_gaps(read, times):
    series = read(table((time, 1) for time in times))
    assert (series.times.tolist(), series.gaps, series.warnings) == (times, (), ())


def test_an_outage_among_uneven_steps_is_a_gap(read):
    times = [0, 60, 60.01, 60.5, 62, 62.1, 110, 120, 9000, 9001, 9030]
    assert read(table((time, 1) for time in times)).gaps == ((120, 9000),)


def test_a_column_without_values(refusal):
    assert "no values" in refusal(table([(0, ""), (1, "-9999")]), "power")

"""A diagram stepped from Python gives what one whole run gives."""

import _thread
import contextlib
import math
import threading

import numpy as np
import pandas
import pytest

import solvers
from tests.export.support import BALL, BOOST, LAG
from tests.support import DIAGRAMS, diagram


def busy(**simulation):
    """Delay lines, noise, a data file, a sine, a limit and every kind of probe."""
    blocks = {
        "log": {"type": "TimeSeries", "file": DIAGRAMS / "data/cloudy_hour.csv", "column": "power"},
        "noise": "type: Noise, deviation: 20 W, period: 0.3",
        "wave": "type: Sine, amplitude: 30 W, frequency: 0.07",
        "sum": "type: Sum, signs: ++++",
        "late": "type: TransportDelay, delay: 2.25",
        "mean": "type: MovingAverage, window: 30, period: 0.5",
        "clip": "type: Saturation, upper: 600 W",
        "lag": "type: LowPass, time_constant: 4",
    }
    wires = ["log -> sum.u1", "noise -> sum.u2", "wave -> sum.u3", "u -> sum.u4"]
    probes = {
        "wave": "wave",
        "mean": {"signal": "lag", "keep": "mean", "every": 0.7, "unit": "kW"},
        "peak": {"signal": "sum", "keep": "max", "every": 2},
        "close": {"signal": "late", "from": 500, "to": 950},
    }
    sections = {
        "inputs": {"u": "W"},
        "outputs": {"y": "lag"},
        "metrics": {"range": {"type": "Range", "probe": "mean"}},
    }
    wires.append("sum -> late -> mean -> clip -> lag")
    return diagram(blocks, wires, probes, stop=None, sections=sections, **simulation)


def assert_same(ours, whole):
    assert (list(ours), ours.steps) == (list(whole), whole.steps)
    for name in whole:
        assert ours[name].tobytes() == whole[name].tobytes(), name
        assert ours.time_of(name).tobytes() == whole.time_of(name).tobytes()
    assert (repr(ours.metrics), ours.limits) == (repr(whole.metrics), whole.limits)


def test_a_lag_follows_its_closed_form():
    with solvers.start(LAG) as run:
        run["u"] = 800
        assert run["y"] == 0
        run.advance("1 s")
        assert (run.time, run["u"], run.units["y"]) == (1.0, 800, "W")
        assert run["y"] == pytest.approx(800 * -math.expm1(-0.5), rel=1e-10)
        run["u"] = "0.1 kW"
        run.advance(3.0)
        assert run["y"] == pytest.approx(100 + (800 * -math.expm1(-0.5) - 100) / math.e**1.5, 1e-10)
        last = run["y"]
    assert run.result()["y"][-1] == last
    assert run.result().warnings == []
    with pytest.raises(solvers.RunError, match="closed"):
        run["y"]
    with pytest.raises(solvers.RunError, match="closed"):
        run.advance()


def test_pieces_and_snapshots_give_the_bytes_of_one_run():
    rng, steps = np.random.default_rng(3), 10_000
    cuts = [0, *sorted(rng.choice(np.arange(1, 3000), 40, replace=False)), steps]
    levels = rng.uniform(0, 300, len(cuts) - 1)
    series = pandas.Series(levels, np.array(cuts[:-1]) * 0.1)
    whole = solvers.simulate(busy(), inputs={"u": series}, stop=1000)
    assert whole.limits
    with solvers.start(busy()) as run:
        for level, first, end in zip(levels, cuts, cuts[1:], strict=False):
            saved = run.snapshot()
            run["u"] = 5000.0
            run.advance(rng.choice([0.1, 7.3, 600]))
            run.restore(saved)
            run["u"] = level
            assert (run["y"], run["wave"]) == (whole["y"][first], whole["wave"][first])
            run.advance((end - first) * 0.1)
            if first == cuts[5]:
                assert run.result().steps == end
        assert_same(run.result(), whole)
        there = run.snapshot()
        run.restore(saved)
        run["u"] = -1.0
        run.advance(900)
        run.restore(there)
        assert_same(run.result(), whole)


def test_the_plant_in_pieces():
    whole = solvers.simulate(DIAGRAMS / "aalborg.yaml", stop=2)
    with solvers.start(DIAGRAMS / "aalborg.yaml") as run:
        for duration in ("100 us", 0.4199, "1.08 s", 0.5):
            run.advance(duration)
        assert run["energy"] / 3600 == pytest.approx(whole["energy"][-1], rel=1e-15)
        assert_same(run.result(), whole)


def test_a_block_rests_on_the_input_that_is_set_last_at_time_0():
    source = diagram({"lag": "type: LowPass, time_constant: 1"}, probes=[], stop=None)
    with solvers.start(source | {"inputs": {"u": "lag"}, "outputs": {"y": "lag"}}) as run:
        first = run.snapshot()
        for level in (3.0, 5.0):
            run["u"] = level
            assert run["y"] == level
        run.advance(2)
        assert run["y"] == 5
        run.restore(first)
        assert "'u' was not set" in run.result().warnings[0]
        run["u"] = 7.0
        run.advance()
        assert list(run.result()["y"]) == [7, 7]


@pytest.mark.parametrize(
    "index",
    [
        [0, 0.03, 0.05],
        pandas.to_timedelta([0, 30, 50], "ms"),
        pandas.Timestamp("2024-03-01 12:00", tz="UTC") + pandas.to_timedelta([0, 30, 50], "ms"),
    ],
)
def test_arrays_and_series_are_held(index):
    expected = [1, 1, 1, 4, 4, 2]
    for given in (pandas.Series([1, 4, 2], index), np.array(expected)):
        result = solvers.simulate(LAG, inputs={"u": given}, probes=["u"])
        assert (list(result["u"]), result.warnings) == (expected, [])
    assert "ends at 50 ms" in solvers.simulate(LAG, inputs={"u": expected}, stop=1).warnings[0]


@pytest.mark.parametrize(
    ("inputs", "told"),
    [
        ({"v": 1}, "no input 'v'"),
        ({}, "nothing drives the input 'u'"),
        ({"u": 1}, "no 'stop'"),
        ({"u": [1, math.nan]}, "nan at position 1"),
        ({"u": "much"}, "no row of numbers"),
        ({"u": pandas.Series([1, 2], [1, 0])}, "not a rising time"),
        ({"u": pandas.Series([1, 2], ["a", "b"])}, "not a rising time"),
    ],
)
def test_wrong_inputs(inputs, told):
    with pytest.raises(solvers.InputError, match=told):
        solvers.simulate(LAG, inputs=inputs)


def test_wrong_calls_change_nothing():
    with solvers.start(LAG) as run, solvers.start(LAG) as other:
        for call, error, told in [
            (lambda: run.advance("15 ms"), solvers.InputError, "whole multiple"),
            (lambda: run.advance(-1), solvers.InputError, "back in time"),
            (lambda: run.advance("1 V"), solvers.InputError, "in s"),
            (lambda: run.__setitem__("u", math.inf), solvers.InputError, "finite"),
            (lambda: run.__setitem__("u", "1 V"), solvers.InputError, "in W"),
            (lambda: run.__setitem__("tau", 1), KeyError, "tunable"),
            (lambda: run["lag"], KeyError, "probes"),
            (lambda: run.restore(other.snapshot()), solvers.InputError, "no snapshot of this"),
        ]:
            with pytest.raises(error, match=told):
                call()
        assert (run.time, run["u"]) == (0, 0)


def test_ctrl_c_leaves_the_state_and_the_time_together():
    probes = {"y": {"signal": "sum", "every": 10**6}}
    blocks = {"one": "type: Constant, value: 1", "sum": "type: Integrator"}
    with solvers.start(diagram(blocks, ["one -> sum"], probes, step=1)) as run:
        run.advance()
        for _ in range(5):
            timer = threading.Timer(0.002, _thread.interrupt_main)
            with contextlib.suppress(KeyboardInterrupt):
                timer.start()
                while True:
                    run.advance(1500)
            timer.join()
            assert run["y"] == run.time


def test_a_failed_run_says_why_and_can_be_restored():
    source = diagram({"root": "type: Expression, expression: sqrt(u)"}, ["u -> root"], stop=None)
    with solvers.start(source | {"inputs": ["u"]}) as run:
        run["u"] = 4.0
        run.advance(0.3)
        saved, run["u"] = run.snapshot(), -1.0
        for call in (lambda: run["y"], run.advance):
            with pytest.raises(solvers.RunError, match=r"t = 0.3 s: 'root.y' is not a n") as caught:
                call()
            assert list(caught.value.result["y"]) == [2, 2, 2]
        run.restore(saved)
        run.advance()
        assert run["y"] == 2


def test_tunable_parameters_change_as_the_run_goes():
    with solvers.start(LAG, tunable=["tau", "gain"]) as run:
        run["u"] = 1.0
        run.advance(1)
        run["tau"], run["gain"] = "500 ms", -3
        run.advance(1)
        assert run["y"] == pytest.approx(3 * math.expm1(-2.5), rel=1e-8)
        run["tau"] = -1
        for call in (lambda: run["y"], run.advance):
            with pytest.raises(solvers.RunError, match=r"tau: out of range.*0<tau"):
                call()


def test_events_in_pieces():
    whole = solvers.simulate(BALL, inputs={"gravity": -9.81}, stop=1)
    with solvers.start(BALL) as run:
        run["gravity"] = -9.81
        run.advance(0.45)
        saved = run.snapshot()
        run.advance(0.9)
        run.restore(saved)
        for _ in range(55):
            run.advance()
        assert run["height"] == pytest.approx(0.225059761, abs=1e-9)
        assert_same(run.result(), whole)


def test_a_circuit_in_pieces():
    duty = np.repeat([0.0, 0.5837, 0.3], [7, 500, 494])
    whole = solvers.simulate(BOOST, inputs={"duty": duty, "supply": 270})
    with solvers.start(BOOST) as run:
        run["duty"], run["supply"] = 0.9, 900.0
        first = run.snapshot()
        run.advance("1 ms")
        run.restore(first)
        run["supply"] = 270.0
        for value in duty[:-1]:
            run["duty"] = value
            run.advance()
        assert_same(run.result(), whole)


def test_a_stop_ends_the_run():
    blocks = {"t": "type: Clock", "late": "type: Step, time: 0.4", "end": "type: Stop"}
    source = diagram(blocks, ["late -> end"], ["t"])
    with solvers.start(source) as run:
        run.advance(3)
        assert run.ended_by == "end"
        assert_same(run.result(), solvers.simulate(source))
        with pytest.raises(solvers.RunError, match="'end' has ended the run"):
            run.advance()


def test_vectors_are_arrays():
    sections = {"inputs": {"p": {"unit": "W", "width": 3}}, "outputs": {"y": "scale"}}
    source = diagram(
        {"scale": "type: Gain, gain: $k * $index, count: 3"}, ["p -> scale"], [], stop=None
    )
    source |= sections | {"parameters": {"k": 1}}
    with solvers.start(source, tunable=["k"]) as run:
        run["p"] = [1, 10, 100]
        assert list(run["y"]) == [1, 20, 300]
        run["p"], run["p[2]"], run["k"] = 1, 5, 2
        assert (list(run["y"]), run["y[2]"], list(run["p"])) == ([2, 20, 6], 20, [1, 5, 1])
    result = solvers.simulate(source, inputs={"p": [[1, 1, 1], [2, 3, 4]]})
    assert [list(result[f"y[{n}]"]) for n in (1, 3)] == [[1, 2], [3, 12]]
    with pytest.raises(solvers.InputError, match="given 2 columns, but takes 3"):
        solvers.simulate(source, inputs={"p": [[1, 1], [2, 3]]})
    with pytest.raises(solvers.InputError, match="differs from copy to copy"):
        solvers.start(source, tunable=["scale.gain"])


def test_a_duration_may_be_a_time_difference():
    with solvers.start(diagram({"t": "type: Clock"})) as run:
        for duration in (pandas.Timedelta("300ms"), np.timedelta64(200_000_000, "ns")):
            run.advance(duration)
        assert run["y"] == pytest.approx(0.5)

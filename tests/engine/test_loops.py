import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

import solvers
from models import pv
from tests.support import run


def loop(formula, **options):
    """x = formula(x, t)."""
    blocks = {
        "clock": "type: Clock",
        "f": {"type": "Expression", "expression": f"0 * t + {formula}"},
    }
    return run(blocks, ["clock -> f.t", "f -> f.x"], **options)


@pytest.mark.parametrize("period", [None, 0.1, 0.2])
def test_a_linear_loop_is_exact_to_rounding(period):
    blocks = {
        "clock": "type: Clock",
        "gain": {"type": "Gain", "gain": 3, "period": period},
        "sum": 'type: Sum, signs: "+-"',
    }
    result = run(blocks, ["clock -> sum.u1", "sum -> gain -> sum.u2"])
    np.testing.assert_array_max_ulp(result["y"][::2], result.time[::2] / 4, 4)


def test_coupled_linear_loops_match_a_matrix_solve():
    gains = np.random.default_rng(1).normal(size=(5, 5))
    blocks = {
        f"x{i}": {
            "type": "Expression",
            "expression": f"{i}" + "".join(f" + {g} * x{j}" for j, g in enumerate(row)),
        }
        for i, row in enumerate(gains)
    }
    result = run(blocks, [f"x{j} -> x{i}.x{j}" for i in range(5) for j in range(5)], list(blocks))
    expected = np.linalg.solve(np.eye(5) - gains, np.arange(5))
    np.testing.assert_allclose([result[name][0] for name in blocks], expected, rtol=1e-13)


def test_newton_pivots():
    blocks = {
        "a": {"type": "Expression", "expression": "a + b**3 + b - 10"},
        "b": {"type": "Expression", "expression": "b + exp(a) - b - 1 + 0.5 * b"},
    }
    result = run(blocks, ["a -> a.a, b.a", "b -> a.b, b.b"], ["a", "b"])
    assert (result["a"][0], result["b"][0]) == pytest.approx((np.log(2), 2), rel=1e-14)


def test_a_nonlinear_loop_reaches_the_last_digit():
    result = loop("t * exp(-x)", stop=50)
    np.testing.assert_allclose(result["y"], lambertw(result.time).real, rtol=1e-15)


@pytest.mark.parametrize(
    ("formula", "root"),
    [
        ("4 / x", 2),
        ("1000 * (0.5 - clip(x, -1, 1))", 500 / 1001),
        ("x - atan(x - 30)", 30),
        ("floor(x / 2) + 0.5", 0.5),
        ("1e9 + 0.25 * sin(x) - 1e9", 0),
    ],
)
def test_loops_that_defeat_plain_newton(formula, root):
    assert loop(formula)["y"][-1] == pytest.approx(root, rel=1e-13)


def test_a_module_on_a_resistor():
    blocks = {
        "sun": "type: Constant, value: 800",
        "pv": "type: PVArray, module: BP MSX120",
        "load": "type: Gain, gain: 9",
    }
    volts = run(blocks, ["sun -> pv.irradiance", "pv.i -> load -> pv.v"])["y"][0]
    module = pv.fit(pv.MSX120)
    assert volts == pytest.approx(
        brentq(lambda v: 9 * pv.current(module, v, 800) - v, 0, 45), rel=1e-12
    )


@pytest.mark.parametrize("method", ["rk4", "trapezoidal"])
def test_a_loop_is_solved_at_every_stage(method):
    blocks = {
        "slope": {"type": "Expression", "expression": "(-x - s**3) + s**3 - s"},
        "x": "type: Integrator, initial: 1",
    }
    result = run(blocks, ["slope -> x, slope.s", "x -> slope.x"], step=1e-3, method=method)
    np.testing.assert_allclose(
        result["y"], np.exp(-result.time / 2), rtol=1e-13 if method == "rk4" else 2e-8
    )


@pytest.mark.parametrize(
    ("formula", "time", "reason"),
    [("x + 1", "0", "singular"), ("1 + 2 * t * x", "0.5", "singular"), ("x**2 + t", "0.3", "")],
)
def test_a_loop_without_a_solution_stops_with_cycle_and_time(formula, time, reason):
    with pytest.raises(
        solvers.RunError, match=rf"t = {time} s: the algebraic loop f.y -> f.y .*{reason}"
    ):
        loop(formula)


def test_the_whole_cycle_is_printed_in_its_direction():
    blocks = {
        "one": "type: Constant, value: 1",
        "sum": "type: Sum",
        "a": "type: Gain, gain: 2",
        "b": "type: Gain, gain: 0.5",
    }
    with pytest.raises(solvers.RunError) as caught:
        run(blocks, ["one -> sum.u1", "sum -> a -> b -> sum.u2"])
    assert all(link in str(caught.value) for link in ("sum.y -> a.y", "a.y -> b.y", "b.y -> sum.y"))


def test_a_filter_in_a_loop_starts_at_rest():
    blocks = {
        "one": "type: Constant, value: 6",
        "sum": 'type: Sum, signs: "+-"',
        "gain": "type: Gain, gain: 2",
        "lag": "type: LowPass, time_constant: 1",
    }
    wires = ["one -> sum.u1", "sum -> gain -> lag -> sum.u2"]
    np.testing.assert_allclose(run(blocks, wires)["y"], 4, rtol=1e-15)
    with pytest.raises(solvers.RunError, match="Give that block an 'initial' value"):
        run(blocks | {"gain": "type: Gain, gain: -1"}, wires)


@pytest.mark.parametrize("names", ["abp", "pba", "zap", "paz"])
@pytest.mark.parametrize("series", [1, 10])
def test_power_over_voltage_finds_the_working_point_in_any_order(names, series):
    ratio = "z" if "z" in names else "b"
    kinds = {"p": "type: Constant, value: 500 W", ratio: 'type: Product, operators: "*/"'}
    blocks = {name: kinds.get(name, f"type: Battery, series: {series}") for name in names}
    wires = [f"p -> {ratio}.u1", f"a.v -> {ratio}.u2", f"{ratio} -> a.i"]
    rest, resistance = series * 200.361, series * 0.255
    working = (rest + (rest**2 - 4 * resistance * 500) ** 0.5) / 2
    assert run(blocks, wires, ["a.v"])["a.v"][0] == pytest.approx(working, rel=1e-5)


def test_a_loop_whose_only_root_repels_is_still_solved():
    assert loop("2 * x + x**3 - 2")["y"][-1] == pytest.approx(1, rel=1e-14)

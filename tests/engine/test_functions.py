"""The inline exp, sine, cosine and omega, and the arithmetic that must stay as written."""

import numpy as np
import pytest
from scipy.special import wrightomega

from blocks import Block, Input, Output
from tests.support import run


class OmegaOf(Block):
    u = Input()
    y = Output()

    def equations(self, engine):
        self.y = engine.omega(self.u)


def sampled(block, middle, half_width):
    noise = {
        "type": "Noise",
        "distribution": "uniform",
        "mean": middle,
        "deviation": half_width / 3**0.5,
    }
    block = {"type": "Expression", "expression": block} if isinstance(block, str) else block
    result = run({"x": noise, "f": block}, ["x -> f"], ["x", "f"], step=1, stop=50_000)
    return result["x"], result["f"]


@pytest.mark.parametrize("half_width", [1e-9, 0.1, 30, 708])
def test_exp_is_within_two_units_in_the_last_place(half_width):
    x, y = sampled("exp(u)", 0, half_width)
    np.testing.assert_array_max_ulp(y, np.exp(x), 2)


@pytest.mark.parametrize("name", ["sin", "cos"])
@pytest.mark.parametrize("half_width", [1e-9, 7, 12_000, 1e9])
def test_sine_and_cosine(name, half_width):
    x, y = sampled(f"{name}(u)", 0, half_width)
    np.testing.assert_allclose(y, getattr(np, name)(x), rtol=5e-16, atol=1e-20)


@pytest.mark.parametrize("half_width", [3, 70, 700])
def test_omega(half_width):
    x, y = sampled({"type": "OmegaOf"}, 0, half_width)
    np.testing.assert_allclose(y, wrightomega(x), rtol=1e-14)


def test_what_is_recorded_or_rounded_is_computed_as_written():
    x, y = sampled("u / 49 * 3 + u * u", 0, 100)
    np.testing.assert_array_equal(y, x / 49 * 3 + x * x)
    blocks = {
        "clock": "type: Clock",
        "f": "type: Expression, expression: floor(u / 49)",
        "sum": "type: Integrator",
    }
    assert run(blocks, ["clock -> f -> sum"], step=49, stop=98, method="euler")["y"][-1] == 49

import math

import control
import numpy as np
import pytest

from tests.support import run


def answer(denominator, *, before=0, after=1, keep="sample", step=1e-3, stop=16, **keys):
    blocks = {
        "step": {"type": "Step", "time": 1, "after": after - before},
        "plant": {"type": "TransferFunction", "numerator": [1], "denominator": denominator},
        "y": {"type": "Expression", "expression": f"u + {before}"},
    }
    metrics = {"s": {"type": "StepResponse", "probe": "y", "from": 1, **keys}}
    probes = {"y": {"signal": "y", "keep": keep}}
    return run(
        blocks, ["step -> plant -> y"], probes, step=step, stop=stop, sections={"metrics": metrics}
    )


@pytest.mark.parametrize("keep", ["sample", "mean"])
def test_a_lag_has_its_closed_form(keep):
    result = answer([0.5, 1], before=650, after=600, keep=keep, band="5 %")
    figures = result.metrics["s"]
    assert figures["rise_time"] == pytest.approx(0.5 * math.log(9), rel=1e-6)
    assert figures["settling_time"] == pytest.approx(0.5 * math.log(20), rel=1e-6)
    assert (figures["overshoot"], figures["final"]) == pytest.approx((0, 600))
    assert result.warnings == []


def test_an_oscillation_agrees_with_python_control():
    result = answer([1 / 25, 0.6 / 5, 1], before=2, after=5)
    info = control.step_info(control.tf(1, [1 / 25, 0.6 / 5, 1]), np.arange(0, 4, 1e-4))
    figures, overshoot = result.metrics["s"], math.exp(-math.pi * 0.3 / math.sqrt(0.91))
    assert figures["rise_time"] == pytest.approx(info["RiseTime"], abs=1e-4)
    assert figures["settling_time"] == pytest.approx(info["SettlingTime"], abs=1e-4)
    assert figures["peak_time"] == pytest.approx(info["PeakTime"], abs=5e-4)
    assert figures["overshoot"] == pytest.approx(100 * overshoot, rel=1e-5)
    assert figures["peak"] == pytest.approx(5 + 3 * overshoot, rel=1e-5)
    assert result.charts()["s"][0].x_limits == {"settled": figures["settling_time"]}


def test_a_signal_that_jumps_at_once_is_measured_from_the_row_before():
    figures = answer([1], before=3, after=4).metrics["s"]
    assert (figures["rise_time"], figures["settling_time"], figures["final"]) == (0, 0, 4)


def test_a_response_that_is_cut_short_warns_and_is_right_with_its_final_level():
    assert "give 'final'" in answer([1, 1], to=5.5).warnings[0]
    result = answer([1, 1], to=5.5, final=1)
    assert result.metrics["s"]["settling_time"] == pytest.approx(math.log(50), rel=1e-6)
    assert result.warnings == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"final": 2}, "no settling time"),
        ({"after": 0}, "makes no step"),
        ({"from": 20}, "under two rows"),
        ({"step": 0.5}, "Record it more often"),
    ],
)
def test_what_spoils_the_figures_is_said(keys, words):
    result = answer([0.5, 1], **keys)
    assert any(words in warning for warning in result.warnings)
    result.charts()

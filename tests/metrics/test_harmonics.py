import math
import re

import numpy as np
import pytest
from scipy.special import jv

from blocks import Recording
from blocks.metrics.harmonics import Harmonics
from models.harmonics import FourierSeries, highest_order
from tests.support import diagram, refusal, run

WAVE = "3 + 10 * sin(w * t + 0.5) + 0.4 * sin(5 * w * t) + 0.3 * cos(47 * w * t) + sin(53 * w * t)"


def analysed(signal=WAVE, *, hertz=60, keep="sample", every=None, step=7e-6, stop=0.056, **keys):
    expression = signal.replace("w *", f"{math.tau * hertz} *")
    return {
        "blocks": {"t": "type: Clock", "x": {"type": "Expression", "expression": expression}},
        "connections": ["t -> x"],
        "probes": {"x": {"signal": "x", "keep": keep, "every": every}},
        "sections": {
            "metrics": {"h": {"type": "Harmonics", "probe": "x", "fundamental": hertz, **keys}}
        },
        "step": step,
        "stop": stop,
    }


@pytest.mark.parametrize(("keep", "every"), [("sample", None), ("mean", None), ("mean", 35e-6)])
@pytest.mark.parametrize(("begin", "cycles"), [(0, 3), (0.056 - 1 / 60, 1)])
def test_known_harmonics_at_a_step_that_does_not_divide_the_cycle(keep, every, begin, cycles):
    result = run(**analysed(keep=keep, every=every, **{"from": begin}))
    wanted = {"amplitude": 10, "thd": 5, "phase": math.degrees(0.5), "mean": 3, "cycles": cycles}
    assert result.metrics["h"] == pytest.approx(wanted, rel=1e-7)
    assert result.warnings == []
    (bars,) = result.charts()["h"][0].curves
    assert bars.x.tolist() == list(range(2, 51))
    assert bars.y == pytest.approx(4 * (bars.x == 5) + 3 * (bars.x == 47), abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_any_series_that_the_rows_can_hold_is_recovered(seed):
    rng = np.random.default_rng(seed)
    cycle = rng.choice([rng.uniform(9, 300), rng.integers(9, 300) + rng.choice([0, 1e-7, -1e-7])])
    orders = np.arange(highest_order(cycle) + 1)
    phasors = rng.normal(size=len(orders)) + 1j * rng.normal(size=len(orders)) * (orders > 0)
    rows = 11 + np.arange(math.ceil(cycle * rng.choice([1, 1.5, 4.2])))
    values = (np.exp(2j * np.pi / cycle * np.outer(rows, orders)) @ phasors).real
    series = FourierSeries(values, 1.0, 1 / cycle, orders[-1], start=11.0)
    assert series.phasors == pytest.approx(phasors, abs=1e-9)
    assert series.between() < 1e-9


def test_it_is_the_fourier_transform_where_the_rows_divide_the_cycle():
    values = np.random.default_rng(1).normal(size=300_000)  # long enough to go in pieces
    lines = np.fft.rfft(values) * 2 / len(values)
    series = FourierSeries(values, 1e-4, 50, 40)
    assert series.phasors[1:] == pytest.approx(lines[1500:60001:1500], abs=1e-12)
    others = np.delete(lines[:60750], np.s_[::1500])
    assert series.between() == pytest.approx(np.linalg.norm(others), rel=1e-3)


def inverter_current(interval, keep):
    """Black's series for naturally sampled PWM: 650 V, 10 kHz, index 0.9, into 6 mH and 20 ohm."""
    m, n = np.meshgrid(np.arange(1, 25), np.arange(-45, 46))
    volts = 1300 / np.pi / m * jv(n, m * np.pi * 0.45) * np.sin((m + n) * np.pi / 2) * (n % 3 != 0)
    is_there = np.abs(volts) > 1e-3
    orders, volts = np.r_[1, (200 * m + n)[is_there]], np.r_[292.5, volts[is_there]]
    speeds, times = 100 * np.pi * orders, 0.1 + interval * np.arange(int(0.0201 / interval))
    amperes = volts / (20 + 6e-3j * speeds)
    if keep == "mean":
        amperes *= (1 - np.exp(-1j * speeds * interval)) / (1j * speeds * interval)
    values = (np.exp(1j * np.outer(times, speeds)) @ amperes).real
    metric = Harmonics({"probe": "i", "fundamental": 50.0, "highest": 500})
    return metric.measure({"i": Recording(values, interval, 0.1, keep=keep)})


@pytest.mark.parametrize(("interval", "keep"), [(3e-6, "sample"), (7e-6, "mean")])
def test_a_switched_current_to_the_500th_harmonic(interval, keep):
    found = inverter_current(interval, keep)
    assert found.figures["amplitude"].value == pytest.approx(14.560475, rel=1e-6)
    assert found.figures["thd"].value == pytest.approx(2.48826, rel=5e-5)
    assert found.warnings == ()


def test_ripple_that_folds_onto_the_harmonics_is_reported():
    found = inverter_current(17e-6, "sample")
    assert found.figures["thd"].value != pytest.approx(2.48826, rel=1e-4)
    (warning,) = found.warnings
    assert "too coarse" in warning and "keep: mean" in warning


def test_rows_that_cannot_hold_the_highest_harmonic_are_refused_with_advice_that_works():
    coarse = {"signal": "sin(w * t)", "step": 1e-3, "stop": 0.1}
    message = refusal(diagram(**analysed(**coarse)))
    every, most = re.search(r"every (\d+) us, or set 'highest' to (\d+)", message).groups()
    assert "too coarse" in refusal(diagram(**analysed(**coarse, highest=int(most) + 1)))
    for remedy in ({"highest": int(most)}, {"step": f"{every} us"}):
        assert run(**analysed(**coarse | remedy)).metrics["h"]["amplitude"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"signal": "sin(w * t) + exp(-100 * t)"}, "set 'from' later"),
        ({"signal": "sin(0.98 * w * t)"}, "no multiples of 60 Hz"),
        ({"signal": "2 + sin(3 * w * t)"}, "holds nothing at 60 Hz"),
        ({"signal": "0 * t"}, "holds nothing at 60 Hz"),
        ({"from": 0.04}, "less than one cycle"),
        ({"from": 9}, "less than one cycle"),
        ({"keep": "rms"}, "keeps the rms"),
    ],
)
def test_what_spoils_the_figures_is_said(keys, words):
    result = run(**analysed(**keys, step=2e-5))
    (warning,) = result.warnings
    assert words in warning
    result.charts()

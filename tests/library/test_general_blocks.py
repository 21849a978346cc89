import numpy as np
import pytest
from scipy import signal
from scipy.interpolate import RegularGridInterpolator

from tests.support import diagram, refusal, respond, run


def test_the_derivative_of_a_parabola_lags_by_the_filter_time():
    result = respond("type: Derivative, filter_time: 0.1", "5 + t**2", step=1e-3)
    t = result.time
    assert result["y"] == pytest.approx(2 * (t - 0.1 * (1 - np.exp(-t / 0.1))), abs=1e-9)


def test_a_sampled_derivative_is_the_backward_difference():
    result = respond("type: Derivative, filter_time: 0.1, period: 0.1, initial: -1", "t**3")
    assert result["y"] == pytest.approx(np.diff(result.time**3, prepend=-1) / 0.1)


def test_a_derivative_divides_the_unit_by_seconds():
    blocks = {
        "energy": "type: Constant, value: 5 J",
        "slope": "type: Derivative, filter_time: 1",
        "limit": "type: Saturation, upper: 1 J",
    }
    assert "in W" in refusal(diagram(blocks, ["energy -> slope -> limit"]))


@pytest.mark.parametrize(("top", "bottom"), [([4], [1, 1, 2]), ([3, 1, 4], [2, 3, 2])])
def test_a_transfer_function_starts_at_rest_at_its_initial_output(top, bottom):
    block = f"type: TransferFunction, numerator: {top}, denominator: {bottom}, initial: 6"
    result = respond(block, "3 + t", step=1e-3)  # the gain is 2, so it rests on an input of 3
    _, change, _ = signal.lsim((top, bottom), result.time, result.time)
    assert result["y"] == pytest.approx(6 + change, abs=1e-10)


def test_an_integrating_transfer_function_rests_on_no_input():
    block = "type: TransferFunction, numerator: [1], denominator: [1, 1, 0], initial: 6"
    result = respond(block, "1", step=1e-3)
    assert result["y"] == pytest.approx(5 + result.time + np.exp(-result.time), abs=1e-10)


def test_a_discrete_transfer_function_starts_as_scipy_does():
    top, bottom = [0.3, 0.2, 0.1], [2, -2.4, 0.7]
    block = f"type: DiscreteTransferFunction, numerator: {top}, denominator: {bottom}, initial: 6"
    result = respond(block, "sin(9 * t)")
    memory = 3 * signal.lfilter_zi(top, bottom)
    wanted, _ = signal.lfilter(top, bottom, np.sin(9 * result.time), zi=memory)
    assert result["y"] == pytest.approx(wanted, abs=1e-12)


def test_a_high_pass_cannot_rest_away_from_zero():
    block = "type: TransferFunction, numerator: [1, 0], denominator: [1, 1], initial: 6"
    assert "can only rest at an output of 0" in refusal(diagram({"b": block}))


def test_a_quantizer_rounds_ties_away_from_zero():
    result = respond("type: Quantizer, interval: 0.5", "t - 1", step=0.125, stop=2)
    halves = [-2, -2, -2, -1, -1, -1, -1, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2]
    assert (2 * result["y"]).tolist() == halves


@pytest.mark.parametrize(("height", "width"), [(5, 7), (2, 2), (1, 3), (3, 1)])
def test_a_table_in_two_dimensions_agrees_with_scipy(height, width):
    rng = np.random.default_rng(height)
    rows, columns = np.sort(rng.normal(size=height)), np.sort(rng.normal(size=width))
    outputs = rng.normal(size=(height, width))
    table = {"rows": rows.tolist(), "columns": columns.tolist(), "outputs": outputs.tolist()}
    blocks = {"a": "type: Noise", "b": "type: Noise", "y": {"type": "LookupTable2D", **table}}
    result = run(blocks, ["a -> y.row", "b -> y.column"], ["a", "b", "y"], stop=50)
    points = np.c_[result["a"].clip(*rows[[0, -1]]), result["b"].clip(*columns[[0, -1]])]
    wanted = RegularGridInterpolator((rows, columns), outputs)(points)
    assert result["y"] == pytest.approx(wanted, abs=1e-13)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("LookupTable2D, rows: [1, 2], columns: [1], outputs: [[1, 2]]", "is 1 by 2, but"),
        ("LookupTable2D, rows: [1], columns: [2, 1], outputs: [[1, 2]]", "columns do not rise"),
        ("RepeatingSequence, times: [1, 2], values: [1, 2]", "do not rise from 0"),
        ("RepeatingSequence, times: [0, 1, 2], values: [1, 2]", "3 times but 2 values"),
        ("RepeatingSequence, times: [0, 0.1], values: [1, 2]", "shorter than two samples"),
        ("MovingRMS, window: 0.01", "shorter than the simulation.step"),
    ],
)
def test_wrong_keys_are_refused(block, words):
    assert words in refusal(diagram({"b": f"type: {block}"}))


def test_a_table_in_two_dimensions_passes_its_unit_on():
    blocks = {
        "one": "type: Constant, value: 1",
        "table": "type: LookupTable2D, rows: [0], columns: [0, 1], outputs: [[1 V, 2 V]]",
        "limit": "type: Saturation, upper: 3 W",
    }
    assert "in V" in refusal(diagram(blocks, ["one -> table.row, table.column", "table -> limit"]))


def sequence(keys, **options):
    blocks = {"y": f"type: RepeatingSequence, {keys}", "area": "type: Integrator"}
    return run(blocks, ["y -> area"], ["y", "area"], **options)


def test_a_sawtooth_falls_between_two_steps_so_that_its_area_is_exact():
    result = sequence("times: [0, 0.3], values: [0, 3]", stop=30)
    assert result["y"] == pytest.approx(np.arange(301) % 3, abs=1e-12)
    assert result["area"][-1] == pytest.approx(45, rel=1e-13)
    assert result.warnings == []


def test_a_triangle_needs_no_step_that_divides_it():
    result = sequence("times: [0, 0.185, 0.37], values: [-1, 1, -1]", stop=5)
    wanted = signal.sawtooth(2 * np.pi * result.time / 0.37, 0.5)
    assert result["y"] == pytest.approx(wanted, abs=1e-12)
    assert result.warnings == []


def test_stairs_and_the_advice_when_they_miss_the_instants():
    stairs = "times: [0, 0.1, 0.3, 0.7], values: [5, -1, 2], interpolation: hold"
    result = sequence(stairs, stop=69.9)
    assert result["y"].tolist() == [5, -1, -1, 2, 2, 2, 2] * 100
    assert result["area"][693] == pytest.approx(99 * 1.1, rel=1e-13)
    assert "simulation.step: 0.1 s" in sequence(stairs, step=0.2).warnings[0]


def test_the_moving_rms_is_that_of_the_last_samples():
    result = respond("type: MovingRMS, window: 0.5, initial: 2", "sin(7 * t)", stop=3)
    squares = np.r_[[4] * 4, np.sin(7 * result.time) ** 2]
    assert result["y"] == pytest.approx(np.sqrt(np.convolve(squares, [0.2] * 5, "valid")))


def test_the_moving_rms_of_a_sine_whose_cycle_is_no_whole_number_of_steps():
    wave = "sin(120 * pi * t) * (t < 0.1)"
    result = respond("type: MovingRMS, window: 1 / 60", wave, step=1e-4, stop=0.2)
    assert result["y"][170:1000] == pytest.approx(0.5**0.5, rel=3e-5)
    assert result["y"][-1] == 0

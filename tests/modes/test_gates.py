"""Offsets, enables and triggers, against closed forms and against the same block without a gate."""

import numpy as np
import pytest

import solvers
from blocks import Block, Input, InputError, Output
from tests.support import diagram, run

CLOCK = "type: Clock"
ONE = "type: Constant, value: 1"
COUNTER = (
    {"one": ONE, "sum": "type: Sum", "last": "type: UnitDelay"},
    ["one -> sum.u1", "sum -> last, y", "last -> sum.u2"],
)


def table(values, step=0.1):
    """Blocks whose last, `name`, takes these values at the instants and holds them."""
    times = [step * n for n in range(len(values))]
    return {"type": "LookupTable", "inputs": times, "outputs": list(values), "period": step}


def gated(part, levels, source=CLOCK, port="enable", **options):
    blocks = {
        "clock": CLOCK,
        "raw": table(levels),
        "gate": {"type": "Expression", "expression": "u > 0.5"},
    }
    blocks |= {"source": source, "s": part}
    wires = ["clock -> raw -> gate", f"gate -> s.{port}", "source -> s.u"]
    return run(blocks, wires, stop=0.1 * (len(levels) - 1), **options)


def alone(subsystem, block, keys):
    return subsystem({"b": block}, ["u -> b -> y"], keys)


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(("period", "offset"), [(4, 1), (4, 2), (3, 7), (2, 4), (1, 3)])
def test_an_offset_shifts_the_instants(period, offset):
    timing = f"period: {period}, offset: {offset}"
    blocks = {
        "clock": CLOCK,
        "hold": f"type: ZeroOrderHold, {timing}",
        "area": f"type: Integrator, initial: 5, {timing}",
        "delay": f"type: TransportDelay, delay: {3 * period}, initial: -1, {timing}",
        "lag": f"type: LowPass, time_constant: {period}, {timing}",
    }
    names = list(blocks)[1:]
    result = run(blocks, [f"clock -> {', '.join(names)}"], names, step=1, stop=30)
    n = (result.time - offset) // period
    latest = offset + period * n
    close(result["hold"], np.where(n < 0, 0, latest))
    close(result["area"], 5 + np.where(n < 0, 0, period * (offset * n + period * n * (n - 1) / 2)))
    close(result["delay"][n >= 0], np.where(n < 3, -1, latest - 3 * period)[n >= 0])
    close(result["lag"], np.where(n < 0, 0, np.maximum(latest - period, offset)))


LEVELS = [0, 0, 1, 1, 1, 0, 0, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("block", "enabled", "tenths"),
    [
        ("type: Gain, gain: 1", "hold", [0, 0, 2, 3, 4, 5, 5, 7, 8, 9, 9]),
        ("type: Gain, gain: 1", "reset", [0, 0, 2, 3, 4, 0, 0, 7, 8, 0, 0]),
        ("type: ZeroOrderHold", "hold", [0, 0, 2, 3, 4, 4, 4, 7, 8, 8, 8]),
        ("type: ZeroOrderHold, period: 0.2", "reset", [0, 0, 2, 2, 4, 0, 0, 0, 8, 0, 0]),
        ("type: UnitDelay, initial: 1", "hold", [10, 10, 10, 2, 3, 3, 3, 4, 7, 7, 7]),
        ("type: UnitDelay, initial: 1", "reset", [10, 10, 10, 2, 3, 10, 10, 10, 7, 10, 10]),
        ("type: Integrator", "hold", [0, 0, 0, 0.25, 0.6, 1.05, 1.05, 1.05, 1.8, 2.65, 2.65]),
        ("type: Integrator", "reset", [0, 0, 0, 0.25, 0.6, 0, 0, 0, 0.75, 0, 0]),
    ],
)
def test_an_enabled_subsystem_holds_or_resets(subsystem, block, enabled, tenths):
    result = gated(alone(subsystem, block, f"enabled: {enabled}"), LEVELS)
    close(10 * result["y"], tenths)


BLOCKS = [
    "type: LowPass, time_constant: 0.3",
    "type: LowPass, time_constant: 0.3, period: 0.1",
    "type: SecondOrderLowPass, natural_frequency: 2 rad/s, damping: 0.5",
    "type: MovingAverage, window: 0.4",
    "type: TransportDelay, delay: 0.3, initial: 7",
    "type: TransportDelay, delay: 0.25, initial: 7",
    "type: TransportDelay, delay: 0.3, initial: 7, period: 0.1",
    "type: RateLimiter, rising: 2",
    "type: PID, kp: 1, ki: 2, kd: 0.1, filter_time: 0.2, upper: 1.5",
    "type: Notch, frequency: 1 Hz",
    "type: Relay, lower: 0.3, upper: 0.7",
    "type: TransferFunction, numerator: [1, 2], denominator: [1, 1, 4]",
]


@pytest.mark.parametrize("enabled", ["hold", "reset"])
def test_a_block_runs_as_if_the_pauses_were_cut_out_or_it_started_afresh(subsystem, enabled):
    levels = np.array([0] * 2 + [1] * 8 + [0] * 3 + [1] * 9)
    values = np.random.default_rng(1).uniform(size=len(levels))
    blocks = {f"b{n}": block for n, block in enumerate(BLOCKS)}
    wires = [f"u -> {', '.join(blocks)}"]

    def rows(values, keys, levels):
        part = subsystem(blocks, wires, keys, outputs=())
        outer = {"clock": CLOCK, "u": table(values.tolist()), "on": table(levels.tolist())}
        outer |= {"gate": {"type": "Expression", "expression": "u > 0.5"}, "s": part}
        connections = ["clock -> u, on", "u -> s", "on -> gate"] + ["gate -> s.enable"] * bool(keys)
        result = run(
            outer, connections, {n: f"s.{n}" for n in blocks}, stop=0.1 * len(values) - 0.1
        )
        return np.array([result[name] for name in blocks])

    stretches = [values[levels > 0]] if enabled == "hold" else [values[2:10], values[13:]]
    expected = np.hstack([rows(stretch, "", np.ones(2)) for stretch in stretches])
    actual = rows(values, f"enabled: {enabled}", levels)[:, levels > 0]
    for block, got, wanted in zip(BLOCKS, actual, expected, strict=True):
        np.testing.assert_allclose(got, wanted, atol=1e-12, err_msg=block)


@pytest.mark.parametrize(
    ("keys", "counts"),
    [
        ("trigger: rising", [0, 0, 0, 1, 1, 1, 2, 2, 2, 2]),
        ("trigger: falling", [0, 0, 1, 1, 1, 2, 2, 3, 3, 3]),
        ("trigger: either", [0, 0, 1, 2, 2, 3, 4, 5, 5, 5]),
        ("trigger: rising, period: 0.2", [0, 0, 0, 0, 1, 1, 1, 1, 1, 1]),
        ("trigger: falling, period: 0.2, offset: 0.1", [0, 0, 0, 0, 0, 1, 1, 1, 1, 1]),
    ],
)
def test_a_triggered_subsystem_counts_edges(subsystem, keys, counts):
    part = subsystem(*COUNTER, keys)
    close(gated(part, [1, 1, 0, 1, 1, 0, 1, 0, 0, 0], port="trigger")["y"], counts)


def test_a_slower_block_answers_a_trigger_at_its_next_instant(subsystem):
    part = alone(subsystem, "type: ZeroOrderHold, period: 0.4", "trigger: rising")
    result = gated(part, [0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0], port="trigger")
    close(result["y"], [0] * 4 + [0.4] * 8 + [1.2])


@pytest.mark.parametrize(
    ("outer", "inner", "counts"),
    [
        ("enabled: hold", "enabled: reset", [1, 2, 2, 2, 3, 0, 1, 2]),
        ("enabled: reset", "enabled: hold", [1, 2, 0, 0, 1, 1, 2, 3]),
        ("enabled: hold", "trigger: rising", [0, 0, 0, 0, 0, 0, 1, 1]),
        ("trigger: either", "enabled: hold", [0, 0, 0, 0, 1, 1, 1, 1]),
    ],
)
def test_an_inner_gate_sees_nothing_while_the_outer_one_is_shut(subsystem, outer, inner, counts):
    ports = ["enable" if "enabled" in keys else "trigger" for keys in (outer, inner)]
    counter = subsystem(*COUNTER, inner)
    part = subsystem({"c": counter}, [f"u -> c.{ports[1]}", "c -> y"], outer)
    blocks = {"clock": CLOCK, "a": table([1, 1, 0, 0, 1, 1, 1, 1], 1)}
    blocks |= {"b": table([1, 1, 0, 1, 1, 0, 1, 1], 1), "s": part}
    result = run(blocks, ["clock -> a, b", f"a -> s.{ports[0]}", "b -> s"], step=1, stop=7)
    close(result["y"], counts)


def test_a_subsystem_may_switch_itself_off(subsystem):
    part = alone(subsystem, "type: Integrator", "enabled: hold")
    blocks = {
        "one": ONE,
        "low": {"type": "Expression", "expression": "u < 0.25", "period": 0.125},
        "s": part,
    }
    result = run(blocks, ["one -> s -> low", "low -> s.enable"], step=0.125)
    close(result["y"], np.minimum(result.time, 0.25))


def test_a_gate_that_depends_at_once_on_what_it_switches_needs_a_delay(subsystem):
    blocks = {"few": {"type": "Expression", "expression": "u < 3"}, "wait": "type: UnitDelay"}
    blocks |= {"s": subsystem(*COUNTER, "enabled: hold", inputs=())}
    with pytest.raises(InputError, match=r"'enable' depends at once on 's.last.y'(.|\n)*UnitDelay"):
        run(blocks, ["s -> few -> s.enable, wait"])
    close(run(blocks, ["s -> few -> wait -> s.enable"], stop=0.5)["y"], [0, 1, 2, 3, 3, 3])


def test_what_is_switched_off_neither_fails_nor_checks_nor_counts_as_limited(subsystem):
    blocks = {
        "root": {"type": "Expression", "expression": "sqrt(0.45 - u)"},
        "lag": "type: LowPass, time_constant: 1",
        "early": {"type": "Expression", "expression": "u < 0.45"},
        "check": "type: Assertion",
        "limit": "type: Saturation, upper: 0.15",
    }
    wires = ["u -> root -> lag -> y", "u -> early -> check", "u -> limit"]
    part = subsystem(blocks, wires, "enabled: hold")
    result = gated(part, [1] * 4 + [0] * 6)
    assert [(limit.first, limit.duration) for limit in result.limits] == [(0.2, 0.2)]
    with pytest.raises(solvers.RunError, match=r"t = 0.7 s: s.check"):
        gated(
            subsystem(
                blocks, ["u -> root, lag, early, limit", "early -> check, y"], "enabled: hold"
            ),
            [1] * 4 + [0] * 3 + [1],
        )


def test_a_limit_lasts_from_one_shifted_instant_to_the_next():
    blocks = {"clock": CLOCK, "limit": "type: Saturation, lower: 6, period: 4, offset: 1"}
    (limit,) = run(blocks, ["clock -> limit"], step=1, stop=20).limits
    assert (limit.first, limit.duration) == (1, 8)


def test_noise_is_drawn_once_for_each_shifted_instant():
    y = run({"noise": "type: Noise, period: 3, offset: 1"}, step=1, stop=30)["y"]
    assert y[0] == 0
    assert (np.flatnonzero(np.diff(y)) + 1).tolist() == list(range(1, 31, 3))


def test_data_is_read_at_the_shifted_instants(tmp_path):
    file = tmp_path / "log.csv"
    file.write_text("time,p\n" + "".join(f"{t},{10 * t}\n" for t in range(0, 21, 4)))
    log = {"type": "TimeSeries", "file": str(file), "period": 4, "offset": 1}
    close(run({"log": log}, step=1, stop=12)["y"], [0] + [10] * 4 + [50] * 4 + [90] * 4)


@pytest.fixture
def sawtooth():
    class OwnSawtooth(Block):
        u = Input()
        y = Output()

        def equations(self, engine):
            self.y = engine.state(self.u)
            engine.derivative(self.y, 10)
            engine.reset(self.y, self.y > 2.5, 0)

    yield "type: OwnSawtooth"
    del Block.types["OwnSawtooth"]


def test_an_own_block_starts_from_its_input_when_it_is_first_enabled(subsystem, sawtooth):
    result = gated(alone(subsystem, sawtooth, "enabled: hold"), [0, 0, 1, 1, 0, 0, 1, 1, 1, 1])
    close(result["y"], [0, 0, 0.2, 1.2, 2.2, 2.2, 2.2, 3.2, 1, 2])


def test_what_needs_a_period_is_refused_under_a_trigger(subsystem, sawtooth):
    for block in (sawtooth, "type: RateLimiter, rising: 1", "type: Integrator"):
        with pytest.raises(InputError, match=r"s\.b: it needs a fixed time between its instants"):
            gated(alone(subsystem, block, "trigger: rising"), [0, 1], port="trigger")


def loop(part, port=None, on_at=0):
    blocks = {"r": ONE, "on": f"type: Step, time: {on_at}", "error": "type: Sum, signs: +-"}
    blocks |= {"s": part, "plant": "type: Integrator"}
    wires = ["r -> error.u1", "error -> s -> plant -> error.u2"]
    return diagram(blocks, wires + [f"on -> s.{port}"] * bool(port))


@pytest.mark.parametrize("block", [BLOCKS[0], BLOCKS[1], BLOCKS[3], BLOCKS[6]])
@pytest.mark.parametrize(("on_at", "at"), [(0, 0), (0.2, 0.9)])
def test_an_enabled_subsystem_linearizes_as_it_runs(subsystem, block, on_at, at):
    plain = solvers.linearize(loop(alone(subsystem, block, "")), loop="error", at=at)
    source = loop(alone(subsystem, block, "enabled: reset"), "enable", on_at)
    model = solvers.linearize(source, loop="error", at=at)
    close(model.response([0.1, 1, 3]), plain.response([0.1, 1, 3]))


@pytest.mark.parametrize(
    ("block", "keys", "port", "told"),
    [
        ("type: ZeroOrderHold", "trigger: rising", "trigger", "is triggered"),
        ("type: ZeroOrderHold", "period: 0.2, offset: 0.1", None, "has an offset"),
        (BLOCKS[0], "enabled: hold", "enable", "has yet to start"),
    ],
)
def test_linearize_refuses_what_it_cannot_show(subsystem, block, keys, port, told):
    source = loop(alone(subsystem, block, keys), port, on_at=0.5)
    with pytest.raises(InputError, match=f"'s.b' lies between these signals and {told}"):
        solvers.linearize(source, loop="error", at=0.5)
    model = solvers.linearize(source, "s.b", "plant", open=["s.b"], at=0.5)
    assert model.poles().tolist() == [0]


@pytest.mark.parametrize("period", ["", ", period: 0.1"])
def test_a_tunable_initial_value_changes_nothing(subsystem, period):
    part = alone(subsystem, f"type: Integrator, initial: 3{period}", "enabled: reset")
    blocks = {"one": ONE, "on": "type: Pulse, frequency: 2.5, delay: 0.2", "s": part}
    source = diagram(blocks, ["one -> s", "on -> s.enable"])
    stepped = solvers.start(source, tunable=["s.b.initial"])
    stepped.advance(1)
    close(stepped.result()["y"][:8], [3, 3, 3, 3.1, 3, 3, 3, 3.1])


def test_a_controller_with_intervals_counts_them_from_its_offset():
    def rows(offset):
        epri = (
            f"type: EpriControl, rated: 1, limit: 10 %/min, window: 8, period: 2, offset: {offset}"
        )
        blocks = {"u": f"type: Step, time: {10 + offset}", "e": "type: Constant, value: 0"}
        wires = ["u -> c.u", "e -> c.energy"]
        return run(blocks | {"c": f"{epri}, capacity: 100"}, wires, step=1, stop=40 + offset)["y"]

    assert np.ptp(rows(0)) > 0.01
    close(rows(3)[3:], rows(0))


def test_a_circuit_is_refused_under_a_gate(subsystem):
    elements = {"v": {"type": "VoltageSource", "nodes": ["a", 0]}}
    elements["r"] = {"type": "Resistor", "nodes": ["a", 0], "value": 1}
    blocks = {"c": {"type": "Circuit", "elements": elements}}
    with pytest.raises(InputError, match=r"s\.c: a circuit cannot be paused"):
        gated(subsystem(blocks, ["u -> c.v", "c.r.i -> y"], "enabled: hold"), [0, 1], ONE)

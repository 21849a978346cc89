import pytest

from graph import load
from tests.support import diagram, refusal

ONE = "type: Constant, value: 1"
GAIN = "type: Gain, gain: 2"


def timing(loaded):
    return {path: (p.steps_per_period, p.offset_steps) for path, p in loaded.blocks.items()}


def test_a_period_and_an_offset_reach_every_block_that_has_none(subsystem):
    inner = subsystem({"a": GAIN, "b": f"{GAIN}, period: 0.2"}, ["u -> a -> b -> y"])
    blocks = {"inner": inner, "c": f"{GAIN}, offset: 0"}
    outer = subsystem(blocks, ["u -> inner -> c -> y"], "period: 0.5, offset: 0.1")
    loaded = load(diagram({"one": ONE, "s": outer}, ["one -> s"]))
    expected = {"one": (None, 0), "s.inner.a": (5, 1), "s.inner.b": (2, 1), "s.c": (5, 0)}
    assert timing(loaded) == expected


@pytest.mark.parametrize("name", ["period", "offset", "enabled", "trigger"])
def test_a_file_s_own_parameter_keeps_its_key(subsystem, name):
    blocks = {"a": f"type: Gain, gain: ${name}"}
    part = subsystem(blocks, ["u -> a -> y"], f"{name}: 0.3", parameters={name: 1})
    loaded = load(diagram({"one": ONE, "s": part}, ["one -> s"]))
    assert timing(loaded)["s.a"] == (None, 0)
    assert loaded.blocks["s.a"].block.gain == 0.3


def test_a_type_s_own_offset_keeps_its_key():
    sine = "type: Sine, amplitude: 1, frequency: 1, offset: 0.3, period: 0.5"
    loaded = load(diagram({"sine": sine}))
    assert timing(loaded) == {"sine": (5, 0)}
    assert loaded.blocks["sine"].block.offset == 0.3


@pytest.mark.parametrize(
    ("inside", "keys", "told"),
    [
        (GAIN, "enabled: hold", "the input 'enable' is not wired"),
        (GAIN, "trigger: rising", "the input 'trigger' is not wired"),
        (GAIN, "enabled: held", "Did you mean 'hold'?"),
        (GAIN, "enable: hold", "Did you mean 'enabled'?"),
        (GAIN, "period: 0.25", "is not a whole multiple of the step"),
        (GAIN, "period: 0.5, offset: 0.15", "(0.15 s) is not a whole multiple"),
        (f"{GAIN}, enabled: hold", "", "'enabled' is a key of subsystems"),
        (f"{GAIN}, offset: 0.1", "", "this one is continuous"),
        ("type: MovingAverage, window: 1", "trigger: rising", "a triggered subsystem has none"),
    ],
)
def test_mistakes_are_explained(subsystem, inside, keys, told):
    part = subsystem({"a": inside}, ["u -> a -> y"], keys)
    assert told in refusal(diagram({"one": ONE, "s": part}, ["one -> s"]))


def test_a_wire_to_a_missing_gate_names_its_key(subsystem):
    part = subsystem({"a": GAIN}, ["u -> a -> y"])
    assert "'enabled: hold'" in refusal(diagram({"one": ONE, "s": part}, ["one -> s, s.enable"]))


def test_an_offset_that_shifts_nothing_is_a_warning(subsystem):
    part = subsystem({"a": GAIN}, ["u -> a -> y"], "offset: 0.1")
    (warning,) = load(diagram({"one": ONE, "s": part}, ["one -> s"])).warnings
    assert "'offset' has no effect" in warning


@pytest.mark.parametrize(("events", "steps"), [("on_grid", 1), ("located", None)])
def test_a_relay_is_continuous_where_events_are_located(events, steps):
    relay = "type: Relay, lower: 0, upper: 1"
    blocks = {"one": ONE, "free": relay, "timed": f"{relay}, period: 0.2"}
    loaded = load(diagram(blocks, ["one -> free, timed"], events=events))
    assert timing(loaded) == {"one": (None, 0), "free": (steps, 0), "timed": (2, 0)}

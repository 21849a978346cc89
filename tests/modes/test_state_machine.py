import numpy as np
import pytest
import yaml

import solvers
from graph import load
from graph.drawing import draw
from solvers.plots.probe_charts import probe_charts
from solvers.plots.report.chart_data import chart_data
from solvers.plots.static import plot_probes
from solvers.studies.measure_case import metric_identity
from tests.support import refusal, run

LIGHT = """
red: {outputs: {stop: 1}, next: {when: after(0.3 s), to: green}}
green: {outputs: {stop: 0}, next: [{when: after(0.7 s), to: amber}]}
amber: {next: [{when: after(0.1 s), to: red}]}
"""

FILE = """\
simulation: {step: 1 s, stop: 10 s}
blocks:
  v: {type: Ramp, initial: 4 V, slope: 0.1 V/s}
  charger:
    type: StateMachine
    initial: cc
    states:
      cc: {outputs: {i: 2 A}, next: [{when: v >= 4.2 V, to: cv}]}
      cv:
        outputs: {i: 1 A}
        next:
          - {when: v > 5 V or after(2 s), to: done}
      done: {outputs: {i: 0 A}}
connections:
  - v -> charger
probes: {state: charger, i: charger.i}
"""


def machine(states, **keys):
    return {"type": "StateMachine", "states": yaml.safe_load(states), **keys}


def written(tmp_path, old="", new=""):
    assert old in FILE
    (tmp_path / "charge.yaml").write_text(FILE.replace(old, new))
    return tmp_path / "charge.yaml"


def test_each_state_lasts_its_time_however_long_the_run():
    blocks = {"light": machine(LIGHT), "stopped": "type: Integrator"}
    probes = {"y": "light.state", "stopped": "stopped"}
    result = run(blocks, ["light.stop -> stopped"], probes, stop=1100)
    assert result["y"].tolist() == [1] + ([1] * 3 + [2] * 7 + [3]) * 1000
    assert result["stopped"][-1] == pytest.approx(300, rel=1e-13)


def test_a_sampled_machine_changes_at_its_instants():
    result = run(
        {"light": machine(LIGHT, period=0.1)}, [], {"y": "light.state"}, step=0.05, stop=110
    )
    assert result["y"].tolist() == ([1] * 6 + [2] * 14 + [3] * 2) * 100 + [1]


def test_the_first_transition_that_holds_wins_and_unset_outputs_keep_their_values():
    states = """
    a: {outputs: {y: 10 * t}, next: [{when: t >= 2, to: b}, {when: t >= 2, to: c}]}
    b: {next: [{when: t > 99, to: a}, {to: c}]}
    c: {outputs: {y: -1}}
    """
    blocks = {"t": "type: Clock", "m": machine(states)}
    result = run(blocks, ["t -> m"], ["m.y", "m.state"], step=1, stop=5)
    assert result["m.y"].tolist() == [0, 10, 20, 20, -1, -1]
    assert result["m.state"].tolist() == [1, 1, 1, 2, 3, 3]


@pytest.mark.parametrize(("events", "awake"), [("on_grid", 5), ("located", 4.7)])
def test_a_transition_to_the_same_state_starts_its_time_again(events, awake):
    states = """
    awake: {outputs: {y: 1}, next: [{when: t < 2.7, to: awake}, {when: after(2 s), to: asleep}]}
    asleep: {outputs: {y: 0}}
    """
    blocks = {"t": "type: Clock", "m": machine(states), "awake": "type: Integrator"}
    result = run(blocks, ["t -> m", "m.y -> awake"], step=1, stop=7, events=events)
    assert result["y"][-1] == pytest.approx(awake, abs=1e-9)


def test_the_time_in_a_state_stands_still_while_it_is_disabled(subsystem):
    part = subsystem({"light": machine(LIGHT)}, ["light.state -> y"], "enabled: hold")
    blocks = {"on": "type: Pulse, frequency: 2.5", "s": part}
    assert run(blocks, ["on -> s.enable"], stop=0.7)["y"].tolist() == [1] * 6 + [2] * 2


@pytest.mark.parametrize(
    ("old", "new", "line", "told"),
    [
        ("to: done", "to: don", 12, "there is no state 'don'\n  Did you mean 'done'?"),
        ("to: done", "to: cc", 13, "'done' cannot be reached from the initial state, 'cc'"),
        ("initial: cc", "initial: cv", 8, "'cc' cannot be reached"),
        ("initial: cc", "initial: CC", 6, "Did you mean 'cc'?"),
        ("v > 5 V", "v > 5 A", 12, "is in A, but must be in V to suit 'v.y'"),
        ("after(2 s)", "after(2 V)", 12, "after takes one time"),
        ("after(2 s)", "after(2 s, 1)", 12, "put quotes around a formula"),
        ("after(2 s)", "afer(2 s)", 12, "Did you mean 'after'?"),
        ("v > 5 V", "i < 1 A", 12, "'i' is an output of this machine"),
        ("v > 5 V", "v = 5 V", 12, "cannot read"),
        ("i: 1 A", "i: 1 V", 10, "'i' is in V here, but in A before"),
        ("i: 1 A", "i: after(1 s)", 10, "after() is for the conditions of"),
        ("i: 1 A", "state: 1", 10, "'state' cannot be the name of an output"),
        ("outputs: {i: 1 A}", "output: {i: 1 A}", 10, "Did you mean 'outputs'?"),
        (", to: done", "", 12, "the transition has no 'to'"),
        ("- {when: v > 5", "- {to: cc}\n          - {when: v > 5", 13, "is never taken"),
        (
            "type: Ramp, initial: 4 V, slope: 0.1 V/s",
            "type: Expression, expression: after(1)",
            3,
            "StateMachine",
        ),
    ],
)
def test_mistakes_get_their_line_and_a_remedy(tmp_path, old, new, line, told):
    message = refusal(written(tmp_path, old, new))
    assert f"charge.yaml:{line}: " in message
    assert told in message


def test_a_misspelt_output_is_a_warning(tmp_path):
    (warning,) = load(written(tmp_path, "i: 1 A", "I: 1 A")).warnings
    assert "'cc', does not set the output 'I'" in warning


def test_states_are_drawn_and_plotted_by_name_also_after_saving(tmp_path):
    result = solvers.simulate(written(tmp_path))
    assert result.units == {"state": "", "i": "A"}
    svg = draw(result.diagram).svg()
    assert all(f">{text}<" in svg for text in ("cv", "i = 2 A", "v &gt; 5 V or after(2 s)"))
    result.save(tmp_path / "out", plots=False)
    for each in (result, solvers.read_results(tmp_path / "out")):
        assert each.state_names == {"state": ["cc", "cv", "done"]}
        np.testing.assert_array_equal(each["state"], [1] * 3 + [2] * 2 + [3] * 6)
        ticks = plot_probes([each], plots=[["state", "i"]]).axes[0].get_yticklabels()
        assert [tick.get_text() for tick in ticks] == ["cc", "cv", "done"]
        panels = chart_data(probe_charts([each], [""], each.plots, [])[0], None)["scopes"][0]
        assert [panel["yNames"] for panel in panels["panels"]] == [("cc", "cv", "done"), ()]


def test_cases_share_figures_only_if_their_machines_are_alike(tmp_path):
    more = "parameters: {wait: 2 s}\nmetrics: {m: {type: Range, probe: i}}\n"
    file = written(tmp_path, "after(2 s)", "after($wait)")
    file.write_text(file.read_text() + more)
    assert len({metric_identity(load(file, {"wait": wait}), "m") for wait in (2, 2, 3)}) == 2

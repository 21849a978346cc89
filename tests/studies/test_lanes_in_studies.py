import json

import pytest

from solvers.engine.llvm.kernel import has_fma
from solvers.studies import bundles
from solvers.studies.plan import Plan
from tests.support import DIAGRAMS

pytestmark = pytest.mark.skipif(not has_fma(), reason="lanes need fused multiply-add")

LONG = """\
parameters: {gain: 2, end: 1e9 s, step: 1 ms}
simulation: {step: $step, stop: 200 s, record: 1 s}
blocks:
  source: {type: TimeSeries, file: steps.csv, column: power, unit: W}
  scale: {type: Gain, gain: $gain}
  lag: {type: LowPass, time_constant: 5 s}
  clock: {type: Clock}
  early: {type: Expression, expression: t < $end}
  guard: {type: Assertion, message: too late}
connections:
  - source -> scale -> lag
  - clock -> early -> guard
probes: {p: {signal: lag, unit: W}}
metrics:
  level: {type: Range, probe: p}
  ramp: {type: RampRate, probe: p, limit: 350 W/min}
"""


def both_ways(bench, capsys, monkeypatch, *options):
    """What the study says with lanes, once it has been seen to leave the same without them."""
    status, said = bench.command("--no-plots", *options), capsys.readouterr()
    table = (bench.folder / "out" / "cases.csv").read_bytes()
    monkeypatch.setattr(bundles, "MOST_LANES", 1)
    assert bench.command("--no-plots", *options) == status
    alone = capsys.readouterr()
    assert (bench.folder / "out" / "cases.csv").read_bytes() == table
    assert said.out == alone.out

    def news(text):
        return [line for line in text.splitlines() if not line.startswith("Cases:")]

    assert [line for line in news(said.err) if "lanes" not in line] == news(alone.err)
    return [line for line in news(said.err) if "lanes" in line]


def test_a_sweep_gives_the_same_table_and_messages(bench, capsys, monkeypatch):
    bench.write("diagram.yaml", LONG)
    bench.study("sweep: {end: [150 s, 1e9 s], gain: [1, 2, 3, 4, 1e308]}")
    said = both_ways(bench, capsys, monkeypatch, "--jobs", "2")
    assert said == ["8 cases ran in vector lanes, up to 4 at a time."]
    rows = bench.rows()
    assert all("t = 150 s: guard: too late" in row["error"] for row in rows[:4])
    assert [float(row["level.maximum"]) for row in rows[5:9]] == pytest.approx([100, 200, 300, 400])
    assert "t = 99.0" in rows[9]["error"]


def test_the_plant_gives_the_same_table_and_warnings(bench, capsys, monkeypatch):
    study = {
        "diagram": str(DIAGRAMS / "aalborg.yaml"),
        "parameters": {"simulation.stop": "10 s", "limit_window": "2 s"},
        "sweep": {"battery.initial_soc": ["10.001 %", "89.999 %"]},
    }
    bench.write("study.yaml", json.dumps(study))
    assert both_ways(bench, capsys, monkeypatch) == [
        "2 cases ran in vector lanes, up to 2 at a time."
    ]


def test_after_a_crash_each_case_of_the_bundle_is_tried_alone(bench):
    bench.make_moody(), bench.write("crash-3", ""), bench.write("raise-2", "")
    bench.study("parameters: {simulation.step: 1 ms}\nsweep: {gain: [2, 3, 4]}")
    assert bench.command("--blocks", "mine.py", "--no-plots") == 1
    rows = bench.rows()
    assert "on purpose" in rows[0]["error"] and "ended with status 7" in rows[1]["error"]
    assert float(rows[2]["level.maximum"]) == 400


def test_only_long_untuned_cases_of_one_timing_are_bundled(bench):
    bench.write("diagram.yaml", LONG)

    def groups(text):
        plan = Plan(bench.study(text), {})
        return plan.likely_alike(range(len(plan.study.cases)))

    assert groups("sweep: {gain: [2, 3], step: [1 ms, 2 ms, 1 s]}") == [[0, 3], [1, 4]]
    many = groups("sweep: {gain: {from: 2, to: 11, step: 1}, step: [1 ms, 2 ms]}")
    assert many == [list(range(0, 20, 2)), list(range(1, 20, 2))]
    assert groups("cases: {a: {parameters: {gain: 2}}, b: {parameters: {gain: 3}}}") == [[0, 1]]
    tune = "{parameter: gain, from: 1, to: 5, metric: level.maximum, at_most: 300 W}"
    assert groups(f"cases: {{a: {{tune: {tune}}}, b: {{tune: {tune}}}}}") == []


@pytest.mark.parametrize(
    ("cases", "workers", "megabytes", "sizes"),
    [
        (16, 1, 0, [8, 8]),
        (9, 1, 0, [5, 4]),
        (16, 4, 0, [4] * 4),
        (3, 8, 0, [1] * 3),
        (3, 0, 0, [1] * 3),
        (6, 1, 200, [2] * 3),
        (2, 1, 900, [1] * 2),
    ],
)
def test_bundles_leave_no_worker_idle_and_fit_the_memory(
    cases, workers, megabytes, sizes, monkeypatch
):
    monkeypatch.setattr(bundles, "room_for_probes", lambda: 10**15)
    found = list(bundles.bundles([list(range(cases))], megabytes * 10**6, lambda: workers))
    assert list(map(len, found)) == sizes
    assert [number for bundle in found for number in bundle] == list(range(cases))


def test_a_worker_short_of_memory_hands_cases_back(bench, monkeypatch):
    bench.write("diagram.yaml", LONG.replace("record: 1 s", "record: 10 ms"))
    plan = Plan(bench.study("sweep: {gain: [2, 3, 4, 5]}"), {})
    monkeypatch.setattr(bundles, "_MOST_BYTES", 2.5 * plan.case_bytes)
    cases = dict(enumerate(plan.study.cases))
    results = bundles.measure_bundle(plan.study.diagram, cases, plan.metrics, False, plan.files)
    assert (results.lanes, list(results.outcomes)) == ([2], [0, 1])


def test_the_first_case_needs_no_more_files_than_the_others():
    sweep = {"time_constant": {"from": "100 s", "to": "900 s", "count": 17}}
    plan = Plan({"diagram": str(DIAGRAMS / "aalborg.yaml"), "sweep": sweep}, {})
    assert plan.likely_alike(range(17)) == [list(range(17))]
    assert len(plan.trusted) == 15

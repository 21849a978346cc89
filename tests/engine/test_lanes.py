"""Whatever shares a loop gives, to the byte, what it gives alone."""

import random

import llvmlite.binding as llvm
import pytest

from graph import load
from solvers.engine import lanes
from solvers.engine.llvm import kernel
from solvers.engine.llvm.loop import write_loop
from solvers.engine.llvm.runtime import complete_text
from solvers.engine.optimise.merging import Lanes
from solvers.engine.simulation import Simulation
from solvers.engine.stability import step_warning
from solvers.engine.tracing import trace
from solvers.running import RunError, finish
from tests.engine.test_against_reference import random_source
from tests.support import DIAGRAMS, diagram

pytestmark = pytest.mark.skipif(not kernel.has_fma(), reason="lanes need fused multiply-add")

VARIED = ("gain", "lower", "time_constant", "rising", "kp", "ki", "initial", "amplitude", "after")


@pytest.fixture(autouse=True)
def short_runs_share_loops(monkeypatch):
    monkeypatch.setattr(lanes, "WORTH_OPTIMISING", 0)
    monkeypatch.setattr(lanes, "_WORK_PER_ROW", 0)


def outcome(simulation, too_long):
    """All that a user can see of a run."""
    try:
        result = finish(simulation, too_long)
    except RunError as error:
        result = error.result
    rows = {name: result[name].tobytes() for name in result.traces}
    return result.stopped, result.steps, rows, result.warnings, result.limits, repr(result.metrics)


def compared(diagrams):
    """The sizes of the groups, and each run's outcome, which is checked against its own."""
    alone, together = ([Simulation(trace(each)) for each in diagrams] for _ in range(2))
    warnings = list(map(step_warning, together))
    groups = lanes.sharing_a_loop(together)
    for group in groups:
        lanes.advance_together(group, group[0].system.diagram.steps + 1)
    counts = [each.count for each in together]
    outcomes = list(map(outcome, together, warnings))
    assert outcomes == list(map(outcome, alone, warnings))
    if len(groups) == 1 and diagrams[0].steps < lanes._WORTH_NARROWING:
        assert counts == [each.count for each in alone], "steps were left to take alone"
    return sorted(map(len, groups)), outcomes


def swept(blocks, connections, values, **options):
    source = diagram(blocks, connections, sections={"parameters": {"x": values[0]}}, **options)
    return [load(source, {"x": value}) for value in values]


def random_cases(seed, count, folder):
    rng, cases = random.Random(seed), []
    for number in range(count):
        source, chooser = random_source(seed, folder), random.Random(seed)
        blocks, last = source["blocks"], list(source["probes"])[-1]
        source["simulation"] |= {"method": ("rk4", "heun", "euler")[seed % 3], "stop": 2}
        for block in blocks.values():
            for key in VARIED if chooser.random() < 0.6 else ():
                if isinstance(block.get(key), float):
                    block[key] *= rng.uniform(0.7, 0.99)
            if block["type"] == "LookupTable":
                block["outputs"][3], block["inputs"][0] = rng.uniform(1, 3), rng.uniform(-2, -0.5)
            if block["type"] == "MovingAverage":
                block["window"] = rng.choice([0.3, 0.6, 1.2])
        blocks["noise"]["seed"] = rng.randrange(2, 999) if seed % 2 else 5
        levels = [1.1, 1.1, rng.uniform(0.02, 0.19)]  # `slow` passes the last, and not the others
        stop_at, fail_at = levels[number % 3], levels[2 - number % 3]
        blocks["ending"] = {"type": "Expression", "expression": f"u > {stop_at}"}
        blocks["root"] = {"type": "Expression", "expression": f"sqrt({fail_at} - u)"}
        source["probes"]["root"] = "root"
        blocks["slow"] = {"type": "Integrator"}
        blocks["size"] = {"type": "Expression", "expression": "0.3 + 0.2 * sin(u)"}
        blocks["end"] = {"type": "Stop"}
        source["connections"] += [f"{last} -> size -> slow -> ending -> end", "slow -> root"]
        cases.append(load(source))
    return cases


@pytest.mark.parametrize(("seed", "count"), [(1, 5), (2, 2), (4, 3)])
def test_random_diagrams_that_end_or_fail_at_times_of_their_own(seed, count, monkeypatch, tmp_path):
    if seed % 2:  # as on a processor with narrower vectors
        features = kernel._host_features().replace("+avx512", "-avx512")
        monkeypatch.setattr(kernel, "_host_features", lambda: features)
    if seed == 4:
        monkeypatch.setattr("solvers.engine.optimise.schedule._LARGEST_PIECE", 40)
    sizes, outcomes = compared(random_cases(seed, count, tmp_path))
    assert sizes[-1] > 1
    assert any("'root.y' is not a number" in (stopped or "") for stopped, *_ in outcomes)


@pytest.mark.parametrize("narrowing", [10**6, 3])
def test_a_run_that_stops_leaves_the_others_running(narrowing, monkeypatch):
    monkeypatch.setattr(lanes, "_WORTH_NARROWING", narrowing)
    blocks = {
        "clock": "type: Clock",
        "late": "type: TransportDelay, delay: 0.3",
        "clamp": "type: Saturation, lower: -9, upper: $x / 2",
        "early": "type: Expression, expression: u < $x",
        "guard": "type: Assertion, message: too late",
    }
    wires = ["clock -> late -> clamp", "clock -> early -> guard"]
    times = [0.75, 20, 2.45, 2.45, -3, 6.05]
    sizes, outcomes = compared(swept(blocks, wires, times, probes={"y": "clamp"}, stop=10))
    assert sizes == [6]
    assert [steps for _, steps, *_ in outcomes] == [7, 100, 24, 24, 0, 60]
    assert "t = 2.5 s: guard: too late" in outcomes[2][0] and not outcomes[1][0]
    assert outcomes[1][4] == [] and outcomes[5][4][0].first == pytest.approx(3.4)


def test_a_lane_far_outside_the_tables_changes_no_digit_of_its_neighbours():
    blocks = {
        "clock": "type: Clock",
        "f": {"type": "Expression", "expression": "sin($x * u**2) + exp(-$x * u) + ($x + u)**0.7"},
    }
    assert compared(swept(blocks, ["clock -> f"], [0.3, 3e4, 900, 2]))[0] == [4]


def test_diodes_in_one_row_of_their_table_and_in_several():
    blocks = {
        "clock": "type: Clock",
        "sun": "type: Constant, value: 800",
        "volts": "type: Expression, expression: 20 + $x * t**4",
        "pv": "type: PVArray, module: BP MSX120",
    }
    wires = ["clock -> volts -> pv.v", "sun -> pv.irradiance"]
    cases = swept(blocks, wires, [2, 5, -3, 7, 11, 13, -17, 300], probes={"i": "pv.i"}, step=0.01)
    assert compared(cases)[0] == [8]


def test_a_constant_that_happens_to_equal_another_still_shares_the_loop():
    blocks = {
        "clock": "type: Clock",
        "a": "type: Gain, gain: $x",
        "b": "type: Gain, gain: 3",
    }
    cases = swept(blocks, ["clock -> a, b"], [3, 4, 1, 5], probes={"a": "a", "b": "b"})
    assert compared(cases)[0] == [1, 3]  # a gain of 1 is no operation at all


def test_newton_s_method_short_runs_and_mere_recording_stay_alone(monkeypatch):
    blocks = {
        "clock": "type: Clock",
        "loop": "type: Expression, expression: u1 - tanh(u2)",
        "back": "type: Gain, gain: $x",
    }
    wires = ["clock -> loop.u1", "loop -> back -> loop.u2"]
    assert compared(swept(blocks, wires, [2, 3]))[0] == [1, 1]
    cases = swept(blocks, ["clock -> loop.u1, back", "back -> loop.u2"], [2, 3])
    runs = [Simulation(trace(each)) for each in cases]
    assert lanes.sharing_a_loop(runs) == [runs]
    for name in ("WORTH_OPTIMISING", "_WORK_PER_ROW"):
        with monkeypatch.context() as patch:
            patch.setattr(lanes, name, 30)
            assert len(lanes.sharing_a_loop(runs)) == 2


def test_arm_gets_vector_instructions():
    llvm.initialize_all_targets(), llvm.initialize_all_asmprinters()
    try:
        machine = llvm.Target.from_triple("aarch64-linux-gnu").create_target_machine()
    except RuntimeError:
        pytest.skip("this LLVM does not write for ARM")
    plant = Simulation(trace(load(DIAGRAMS / "aalborg.yaml", {"simulation.stop": 1})))
    merged = Lanes([plant.program] * 4, [plant.memory + lane for lane in range(4)])
    module = llvm.parse_assembly(
        complete_text(write_loop(merged.program, len(merged.memory), merged))
    )
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    kernel._run_passes(module, machine, True)
    lines = machine.emit_assembly(module).splitlines()
    assert sum("fmla" in line and ".2d" in line for line in lines) > 200

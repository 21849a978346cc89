"""Equal parts in a loop give, to the byte, what they give when each is written out."""

import random
from contextlib import closing

import numpy as np
import pytest

from benchmarks.scaling import chain
from graph import load
from solvers.engine import lanes
from solvers.engine.diagnosis import diagnose
from solvers.engine.llvm.loop import write_loop
from solvers.engine.optimise import rolling
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import trace
from tests.engine.test_against_reference import random_source
from tests.support import DIAGRAMS, diagram


@pytest.fixture(autouse=True)
def two_parts_are_enough(request, monkeypatch):
    if "as_shipped" not in request.node.name:
        monkeypatch.setattr(rolling, "_FEWEST_PARTS", 2)
        monkeypatch.setattr(rolling, "_FEWEST_NODES", 0)
        monkeypatch.setattr(rolling, "_LEAST_SHARE", 0)


def rolled_operations(program):
    levels = rolling.rolled(program, program.periods()) or []
    return {column[0].op for level in levels for roll in level.rolls for column in roll.columns}


def outcome(loaded, optimise):
    """The run, and all that it has left."""
    with closing(Simulation(trace(loaded))) as run:
        for rows in run.step.rows.values():
            rows.fill(0)
        run.compile(optimise)
        is_sound = run.advance(7) and run.advance(loaded.steps + 1)
    rows = {
        name: rows[: -(run.count // -loaded.probes[name].timing.every)].tobytes()
        for name, rows in run.step.rows.items()
    }
    held = [tally.stretches(run.count)[0] for tally in run.step.tallies.values()]
    bins = is_sound and [tally.bins.tobytes() for tally in run.step.tallies.values()]
    return run, (run.count, is_sound or diagnose(run), run.memory.tobytes(), rows, held, bins)


def compared(source, settings=None, *, optimise=False):
    loaded = load(source, settings)
    run, in_loops = outcome(loaded, optimise)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rolling, "_FEWEST_NODES", 10**9)
        assert in_loops == outcome(loaded, optimise=False)[1]
    return run


@pytest.mark.parametrize("seed", range(301, 306))
def test_copies_of_a_random_diagram(seed, tmp_path, monkeypatch):
    source, rng = random_source(seed, tmp_path), random.Random(seed)
    count = rng.choice([2, 3, 9])
    source["blocks"]["wave"]["amplitude"] = [rng.uniform(0.5, 2) for _ in range(count)]
    source["blocks"]["noise"]["count"] = count
    for name, block in list(source["blocks"].items()):
        if block["type"] == "SumElements":  # its copies make way for those of the whole
            source["blocks"][name] = {"type": "Gain", "gain": 0.4}
        elif name.startswith("to_"):
            block["gain"] = -0.6
    if seed % 4 == 1:
        monkeypatch.setattr("solvers.engine.optimise.schedule._LARGEST_PIECE", 7)
    assert len(rolled_operations(compared(source, optimise=seed % 4 == 2).program)) > 5


@pytest.mark.parametrize("seed", range(320, 323))
def test_parts_of_a_random_diagram_that_are_alike_by_chance(seed, tmp_path):
    assert rolled_operations(compared(random_source(seed, tmp_path)).program)


def test_copies_with_their_own_tables_delay_lines_noise_and_limits():
    count = 11
    blocks = {
        "wave": {"type": "Expression", "count": count, "expression": "sin(u * $index) + cos(u)"},
        "noise": {"type": "Noise", "count": count, "deviation": 0.3, "period": 0.02},
        "table": {
            "type": "LookupTable",
            "inputs": [[-1, 0.01 * n, 0.5, 2] for n in range(count)],
            "outputs": [[1, n, 0, 2] for n in range(count)],
        },
        "delay": {"type": "TransportDelay", "count": count, "delay": "0.03 * $index"},
        "limit": {"type": "Saturation", "lower": 0.2, "upper": 0.9},
    }
    source = diagram(blocks, ["noise -> wave -> table -> delay -> limit"], step=0.01, stop=3)
    run = compared(source | {"probes": {"y": "limit"}}, optimise=True)
    wanted = {"sincos", "random", "search", "fetch", "recall", "store", "tally"}
    assert wanted <= rolled_operations(run.program)
    assert all(tally.bins.any() for tally in run.step.tallies.values())


@pytest.mark.parametrize("failing", [1, 11])
def test_one_copy_that_fails_stops_all_and_is_named(failing):
    ends = [0.505 if n == failing else 9.0 + n for n in range(1, 12)]
    blocks = {
        "left": {"type": "Ramp", "initial": ends, "slope": -1},
        "root": {"type": "Expression", "expression": "sqrt(u)"},
        "delay": {"type": "TransportDelay", "delay": 0.05},
        "limit": {"type": "Saturation", "lower": -1, "upper": 0.1},
    }
    wires = ["left -> root -> delay -> limit"]
    run = compared(diagram(blocks, wires, {"y": "limit"}, step=0.01, stop=1))
    assert run.count == 51
    assert f"[{failing}]" in diagnose(run)
    held = [tally.bins[:, 0].sum() for tally in run.step.tallies.values()]
    assert max(held) == len(range(5, 51))  # from the delay's end, and not at the failing instant


def test_copies_that_fail_a_block_s_check():
    blocks = {
        "load": {"type": "Constant", "value": [2 + n / 10 for n in range(9)]},
        "battery": {"type": "Battery", "initial_soc": 0.9},
    }
    run = compared(diagram(blocks, ["load -> battery.i"], {"v": "battery.v"}, step=1, stop=4000))
    assert "check" in rolled_operations(run.program)
    assert "battery[9]" in diagnose(run)


def test_copies_in_the_phases_of_located_events():
    run = compared(DIAGRAMS / "bouncing_ball.yaml", {"drop": [1, 0.7, 3]})
    assert sum(bool(rolled_operations(phase)) for phase in run.program.phases) > 1


def test_equal_parts_of_a_circuit_beside_its_matrices():
    run = compared(DIAGRAMS / "diode_bridge.yaml", {"simulation.stop": 0.02})
    assert any(map(rolled_operations, run.program.phases))


def test_a_chain_of_loops_at_three_rates():
    source = chain(120)
    source["simulation"] |= {"stop": 0.5}
    source["probes"] |= {"first": "out1"}
    assert "select" in rolled_operations(compared(source).program)


def strings(count):
    return Simulation(trace(load(DIAGRAMS / "strings.yaml", {"strings": count})))


def test_as_shipped_strings_are_rolled_and_change_no_digit():
    run = compared(DIAGRAMS / "strings.yaml", {"strings": 13}, optimise=True)
    assert "omega" in rolled_operations(run.program)
    assert np.ptp(run.step.rows["total"]) > 1e4


def test_as_shipped_a_further_string_adds_little_code():
    def lines(run):
        return sum(text.count("\n") for text in write_loop(run.program, len(run.memory)).functions)

    assert lines(strings(40)) - lines(strings(20)) < 20 * lines(strings(1)) / 5


@pytest.mark.parametrize("name", ["aalborg", "aalborg_switched"])
def test_as_shipped_a_plant_without_equal_parts_is_written_out(name):
    program = Simulation(trace(load(DIAGRAMS / f"{name}.yaml"))).program
    assert not any(map(rolled_operations, [program, *program.phases]))


def test_as_shipped_a_rolled_run_shares_no_loop_with_other_runs(monkeypatch):
    monkeypatch.setattr(lanes, "WORTH_OPTIMISING", 0)
    monkeypatch.setattr(lanes, "has_fma", lambda: True)
    assert [lanes.suits_lanes(strings(count)) for count in (2, 12)] == [True, False]

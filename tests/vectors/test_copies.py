"""A vector diagram equals its copies written out."""

import random

import numpy as np
import pytest
import yaml

import solvers
from blocks import Block, Integer, Output, VectorInput, VectorOutput
from graph import load
from tests.engine.test_against_reference import STEP, random_block
from tests.support import diagram, run

SPREAD_KEYS = ("gain", "time_constant", "kp", "initial", "rising", "amplitude", "after")


def random_pair(seed):
    """A diagram with vectors, lists, counts, picks and sums in loops; and the same in scalars."""
    rng, width = random.Random(seed), seed % 3 + 2
    blocks = {
        "wave": {"type": "Sine", "amplitude": 1.3, "frequency": rng.uniform(0.5, 9)},
        "jump": {"type": "Step", "time": 0.1, "before": -0.3, "after": 0.8},
        "noise": {"type": "Noise", "deviation": 0.3, "period": 2 * STEP, "count": width},
    }
    wires, feedback, sums = {}, [], {}
    for index in range(10):
        block, inputs, breaks_loops = random_block(rng)[:3]
        if rng.random() < 0.3:
            block["period"] = rng.choice([1, 2, 3]) * STEP
        for port in inputs:
            wires[f"b{index}", port] = rng.choice(list(blocks))
            feedback += [(f"b{index}", port)] * breaks_loops
        blocks[f"b{index}"] = block
    wires |= {end: rng.choice(list(blocks)) for end in feedback}
    wide = {"noise"}
    for name, block in blocks.items():
        if (keys := [key for key in SPREAD_KEYS if key in block]) and rng.random() < 0.3:
            block[keys[0]] = [block[keys[0]] * rng.uniform(0.5, 1) for _ in range(width)]
            wide.add(name)
    narrowed = {end: rng.choice([1, width, "sum"]) for end in wires if rng.random() < 0.3}
    for _ in blocks:
        wide |= {end[0] for end, start in wires.items() if start in wide and end not in narrowed}

    def copies(name):
        return [f"{name}[{n}]" for n in range(1, width + 1)] if name in wide else [name]

    plain = {
        copy: {
            key: value[number] if key in SPREAD_KEYS and isinstance(value, list) else value
            for key, value in block.items()
            if key != "count"
        }
        for name, block in blocks.items()
        for number, copy in enumerate(copies(name))
    }
    lines, plain_lines = [], []
    for (name, port), start in wires.items():
        how, starts = narrowed.get((name, port)) if start in wide else None, copies(start)
        if how == "sum":
            total = f"{name}_{port}"
            sums[total] = {"type": "SumElements"}
            plain[total] = {"type": "Sum", "signs": "+" * width}
            lines.append(f"{start} -> {total}")
            plain_lines += [f"{copy} -> {total}.u{n}" for n, copy in enumerate(starts, 1)]
            start, starts = total, [total]
        elif how:
            start, starts = f"{start}.y[{how}]", [starts[how - 1]]
        lines.append(f"{start} -> {name}.{port}")
        for number, copy in enumerate(copies(name)):
            plain_lines.append(f"{starts[number % len(starts)]} -> {copy}.{port}")
    options = {"step": STEP, "stop": 0.4, "method": ("rk4", "heun", "euler")[seed % 3]}
    probes = [copy for name in blocks for copy in copies(name)]
    return (
        diagram(blocks | sums, lines, list(blocks), **options),
        diagram(plain, plain_lines, probes, **options),
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_diagram_equals_its_copies_written_out(seed):
    short, written_out = map(solvers.simulate, random_pair(seed))
    assert list(short) == list(written_out)
    for name in written_out:
        np.testing.assert_allclose(short[name], written_out[name], rtol=1e-13, atol=1e-14)


def last(blocks, connections=(), probe=None, parameters=None, **sections):
    probes = probe and {"y": probe}
    source = diagram(blocks, connections, probes, step=1, stop=0, sections=sections)
    return solvers.simulate(source, parameters)["y"][-1].tolist()


def test_lists_reach_through_parameters_and_arithmetic():
    parameters = {"a": [1, 2, 3], "b": "10 * $a", "c": [100, 200, 300]}
    source = diagram({"k": "type: Constant, value: $b + $c"}, sections={"parameters": parameters})
    assert solvers.simulate(source)["y"][0].tolist() == [110, 220, 330]
    result = solvers.simulate(source, {"a": [0, 1, 0], "c": 5})
    assert result["y"][0].tolist() == [5, 15, 5]
    assert not result.warnings


def test_count_numbers_the_copies():
    blocks = {"k": "type: Constant, count: $n, value: $index * $unit"}
    source = diagram(blocks, sections={"parameters": {"n": 2, "unit": "1 V"}})
    result = solvers.simulate(source, {"n": 3, "unit": "2 V"})
    assert result["y"][0].tolist() == [2, 4, 6]
    assert result.units["y[3]"] == "V"
    assert not result.warnings
    assert solvers.simulate(source, {"n": 1})["y"].shape == (11, 1)


def test_a_list_of_lists_gives_each_copy_a_list():
    table = "type: LookupTable, inputs: [0, 1], outputs: [[0, 10], [4, 8], [1, 1]]"
    assert last({"x": "type: Constant, value: 0.5", "t": table}, ["x -> t"]) == [5, 6, 1]


def test_a_null_in_a_list_leaves_the_key_out():
    blocks = {"x": "type: Constant, value: 9", "cap": "type: Saturation, upper: [null, 5, null]"}
    assert last(blocks, ["x -> cap"]) == [9, 5, 9]


def test_variants_are_chosen_for_each_copy():
    variants = {"1": {"type": "Constant", "value": 7}, "*": {"type": "Clock"}}
    assert last({"k": {"select": "$index", "count": 2, "variants": variants}}) == [7, 0]
    assert last({"k": {"select": ["a", "1"], "variants": variants}}) == [0, 7]


def test_set_reaches_all_copies_or_one():
    blocks = {"x": "type: Constant, value: [1, 2, 3]", "g": "type: Gain, gain: 2"}
    assert last(blocks, ["x -> g"], parameters={"g[2].gain": 0, "g.gain": 5}) == [5, 0, 15]
    assert last(blocks, ["x -> g"], parameters={"x[3].value": 10}) == [2, 4, 20]


def test_a_value_of_copies_is_a_list_where_they_differ():
    blocks = {
        "pv": "type: PVArray, module: BP MSX120, series: [1, 2]",
        "g": "type: Constant, value: 0",
    }
    wires = ["g -> pv.irradiance, pv.v"]
    for value, expected in {
        "$pv.peak_voltage / 33.7 V": [1, 2],
        "3 * $pv.series": [3, 6],
        "$pv.parallel": 1,
    }.items():
        found = last({"k": {"type": "Constant", "value": value}} | blocks, wires, "k")
        assert found == pytest.approx(expected, rel=1e-15)


def test_noise_is_independent_unless_seeded():
    blocks = {"a": "type: Noise, count: 20", "b": "type: Noise, count: 2, seed: 4"}
    result = run(blocks, probes=["a", "b"], step=1, stop=10_000)
    assert np.abs(np.corrcoef(result["a"].T) - np.eye(20)).max() < 0.045
    np.testing.assert_array_equal(*result["b"].T)


def test_joining_and_reducing():
    blocks = {
        "v": "type: Constant, value: [3 V, -1 V]",
        "i": "type: Constant, value: 2 A",
        "both": "type: Mux",
        "low": "type: Min",
        "high": "type: Max, inputs: 1",
        "each": "type: Max",
        "zero": "type: Constant, value: 0",
        "total": "type: SumElements",
    }
    wires = ["v -> both.u1, low, high, total, each.u1", "i -> both.u2", "zero -> each.u2"]
    result = run(blocks, wires, ["both", "low", "high", "each", "total"])
    found = [result[name][0].tolist() for name in ("both", "low", "high", "each", "total")]
    assert found == [[3, -1, 2], -1, 3, [3, 0], 2]
    assert [result.units[n] for n in ("both[2]", "both[3]", "low", "total")] == list("VAVV")
    assert not result.warnings


def test_a_matrix_gain_in_a_loop_gives_the_matrix_exponential():
    from scipy.linalg import expm

    a = [[-1, 2, 0], [-2, -1, 1], [0, 0, -3]]
    blocks = {
        "a": {"type": "Gain", "gain": a},
        "x": "type: Integrator, initial: 1",
        "row": "type: Gain, gain: [[1, 10, 100]]",
    }
    result = run(blocks, ["x -> a -> x", "x -> row"], ["x", "row"], step=0.001)
    expected = expm(np.array(a)) @ np.ones(3)
    np.testing.assert_allclose(result["x"][-1], expected, atol=1e-11)
    assert result["row"][-1] == pytest.approx(expected @ [1, 10, 100], abs=1e-9)


def test_state_space_takes_and_gives_vectors():
    system = "type: StateSpace, A: [[0]], B: [[1, 2]], C: [[1], [3]]"
    result = run({"u": "type: Constant, value: [1, 10]", "s": system}, ["u -> s"])
    np.testing.assert_allclose(result["y"][-1], [21, 63], rtol=1e-14)


def test_three_phases_are_wired_once():
    blocks = {
        "abc": "type: Sine, amplitude: 325 V, frequency: 50 Hz, count: 3,"
        "phase: 90 deg - ($index - 1) * 120 deg",
        "clarke": "type: Clarke",
        "pll": "type: PLL, frequency: 50 Hz, amplitude: 325 V",
        "park": "type: Park",
    }
    wires = ["abc -> clarke -> pll, park", "pll.angle -> park.angle"]
    result = run(blocks, wires, {"y": "park", "d": "park.d"}, step=1e-4, stop=0.05)
    np.testing.assert_allclose(result["y"][-1], [325, 0], atol=1e-9)
    np.testing.assert_array_equal(result["d"], result["y[1]"])
    assert result.units["y[2]"] == "V"


def test_a_block_of_one_s_own_declares_vector_ports():
    class Shares(Block):
        u = VectorInput("W")
        ends = VectorOutput(like="u", width=2)
        y = VectorOutput("", width="u")

        def equations(self, engine):
            self.y = [each / sum(self.u) for each in self.u]
            self.ends = [self.u[0], self.u[-1]]

    try:
        blocks = {"p": "type: Constant, value: [1 W, 3 W, 4 W]", "s": "type: Shares"}
        result = run(blocks, ["p -> s"], ["s", "s.ends"])
    finally:
        del Block.types["Shares"]
    assert result["s"][0].tolist() == [0.125, 0.375, 0.5]
    assert result["s.ends"][0].tolist() == [1, 4]
    assert result.units["s.ends[2]"] == "W"


def test_keys_named_count_or_index_keep_their_meaning(tmp_path):
    class Counted(Block):
        count = Integer("Its own")
        y = Output()

        def equations(self, engine):
            self.y = self.count

    try:
        source = diagram(
            {"c": "type: Counted, count: $index"}, sections={"parameters": {"index": 4}}
        )
        assert solvers.simulate(source)["y"][0] == 4
    finally:
        del Block.types["Counted"]
    file = part(tmp_path, {"k": "type: Constant, value: $count + $index"}, count=1, index=20)
    assert last({"s": {"type": file, "count": 3}}) == 23


def part(folder, blocks, connections=(), inputs=(), name="part", output=None, **parameters):
    """A subsystem's file. Its output is its last block's."""
    content = {
        "inputs": inputs if isinstance(inputs, dict) else list(inputs),
        "outputs": {"y": output or list(blocks)[-1]},
        "parameters": parameters,
        "blocks": diagram(blocks)["blocks"],
        "connections": list(connections),
    }
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(content, sort_keys=False))
    return str(path)


THREE = {"x": "type: Constant, value: [1, 2, 3]"}


def test_a_subsystem_is_copied_by_a_wire_a_list_or_a_count(tmp_path):
    file = part(tmp_path, {"g": "type: Gain, gain: 2 * $k"}, ["u -> g"], ["u"], k=1)
    one = {"x": "type: Constant, value: 1"}
    assert last(THREE | {"s": {"type": file}}, ["x -> s"]) == [2, 4, 6]
    assert last(THREE | {"s": {"type": file, "k": [1, 0, -1]}}, ["x -> s"]) == [2, 0, -6]
    assert last(one | {"s": {"type": file, "k": "$index", "count": 2}}, ["x -> s"]) == [2, 4]
    assert last(THREE | {"s": {"type": file, "k": "$x.value - 1"}}, ["x -> s"]) == [0, 4, 12]
    changed = {"s.k": 5, "s[2].k": 0, "s[3].g.gain": 1}
    assert last(THREE | {"s": {"type": file}}, ["x -> s"], "s.g", changed) == [10, 0, 3]


def test_each_copy_of_a_subsystem_has_its_own_noise_and_index(tmp_path):
    file = part(tmp_path, {"n": "type: Noise, mean: 100 * $index"})
    found = np.array(last({"s": {"type": file, "count": 3}})) - [100, 200, 300]
    assert len(set(found.round(6))) == 3
    assert np.abs(found).max() < 5


def test_a_list_that_a_subsystem_reads_whole_makes_no_copies(tmp_path):
    blocks = {"t": "type: LookupTable, inputs: [0, 2], outputs: $table"}
    file = part(tmp_path, blocks, ["u -> t"], ["u"], table=None)
    assert last(THREE | {"s": {"type": file, "table": [0, 10]}}, ["x -> s"]) == [5, 10, 10]


def test_a_subsystem_takes_a_vector_whole_if_it_says_so_or_must(tmp_path):
    blocks = {"g": "type: Gain, gain: 2", "t": "type: SumElements"}
    must = part(tmp_path, blocks, ["u -> g -> t"], ["u"])
    assert last(THREE | {"s": {"type": must}}, ["x -> s"]) == 12
    blocks = {"g": "type: Gain, gain: [1, 10, 100]"}
    says = part(tmp_path, blocks, ["u -> g"], {"u": {"width": "any"}}, "says")
    assert last(THREE | {"s": {"type": says}}, ["x -> s"]) == [1, 20, 300]
    outer = part(tmp_path, {"s": {"type": must}}, ["u -> s"], ["u"], "outer")
    assert last(THREE | {"s": {"type": outer}}, ["x -> s"]) == 12


def test_copies_may_hold_different_numbers_of_copies(tmp_path):
    blocks = {"g": "type: Gain, count: $n, gain: $index", "t": "type: SumElements"}
    file = part(tmp_path, blocks, ["u -> g -> t"], ["u"], n=4)
    blocks = THREE | {"s": {"type": file, "n": [2, 3, 4]}}
    assert last(blocks, ["x -> s"]) == [3, 12, 30]
    assert last(blocks, ["x -> s"], "s[2].g") == [2, 4, 6]
    assert last(blocks, ["x -> s"], "s.g[2]") == [2, 4, 6]


def test_nesting_that_may_not_be_meant_is_told(tmp_path):
    blocks = {"g": "type: Gain, gain: [1, 10, 100]", "t": "type: SumElements"}
    file = part(tmp_path, blocks, ["u -> g -> t"], ["u"])
    (warning,) = load(diagram(THREE | {"s": {"type": file}}, ["x -> s"])).warnings
    assert "count: 3" in warning and "{width: any}" in warning
    assert not load(diagram(THREE | {"s": {"type": file, "count": 3}}, ["x -> s"])).warnings
    part(tmp_path, blocks, ["u -> g -> t"], {"u": {"width": "any"}})
    assert last(THREE | {"s": {"type": file}}, ["x -> s"]) == 321


def test_each_copy_of_a_subsystem_has_its_own_timing(tmp_path):
    file = part(tmp_path, {"state": "type: Integrator"}, ["u -> state"], ["u"])
    blocks = {"on": "type: Step, time: [0.2, 0.5]", "s": {"type": file, "enabled": "hold"}}
    np.testing.assert_allclose(run(blocks, ["on -> s.enable, s.u"])["y"][-1], [0.8, 0.5])
    blocks = {"t": "type: Clock", "s": {"type": file, "period": [0.1, 0.5]}}
    np.testing.assert_allclose(run(blocks, ["t -> s"])["y"][-1], [0.45, 0.25])


def test_a_width_goes_round_a_loop_through_a_subsystem(tmp_path):
    file = part(tmp_path, {"state": "type: Integrator"}, ["u -> state"], ["u"])
    blocks = {"lag": {"type": file}, "error": "type: Sum, signs: +-"} | THREE
    result = run(blocks, ["x -> error.u1", "error -> lag -> error.u2"], ["lag"], step=0.001)
    np.testing.assert_allclose(result["lag"][-1], (1 - np.exp(-1)) * np.arange(1, 4), rtol=1e-12)

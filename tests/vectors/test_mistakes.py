"""Each mistake with vectors is told once, with its line and a remedy."""

import pytest

import solvers
from graph import load
from graph.repeats import in_one
from tests.support import diagram, run

HEAD = """\
simulation: {step: 1, stop: 1}
blocks:
  three: {type: Constant, value: [1, 2, 3]}
  two: {type: Constant, value: [1, 2]}
  one: {type: Constant, value: 1}
"""
PART = """\
inputs: {u: {width: 2}, k: null}
outputs: {y: product}
blocks: {product: {type: Product}}
connections: [u -> product.u1, k -> product.u2]
"""
GAIN = "{type: Gain, gain: 2}"

# The block `x` (line 6), wires (from line 8), a probe, and the error's line, cause and remedy
MISTAKES = [
    (
        "{type: Sum}",
        "three -> x.u1; two -> x.u2",
        "x",
        9,
        "'three.y' has 3 elements, but 'two.y' has 2",
        "SumElements",
    ),
    (
        "{type: Gain, gain: [1, 2]}",
        "three -> x",
        "x",
        8,
        "'gain' has 2 elements, but 'three.y' has 3",
        "equally",
    ),
    (
        "{type: Gain, gain: 1, count: 4}",
        "three -> x",
        "x",
        8,
        "'count' is 4, but 'three.y' has 3",
        "equally",
    ),
    (
        "{type: Step, time: [1, 2], after: [1]}",
        "",
        "x",
        6,
        "'time' has 2 elements, but 'after' has 1 element",
        "each copy",
    ),
    ("{type: Constant, value: []}", "", "x", 6, "the list is empty", "one for each"),
    ("{type: Constant, value: [[1, 2], [3, 4]]}", "", "x", 6, "cannot be a list", "one value"),
    ("{type: Constant, value: [1 -2]}", "", "x", 6, "several numbers", "commas"),
    ("{type: Constant, value: [1, null]}", "", "x", 6, "x[2]: 'value' is missing", "Add 'value'"),
    ("{type: Clock, count: 0}", "", "x", 6, "0 is out of range", "at least 1"),
    ("{type: Clock, count: 2.5}", "", "x", 6, "not a whole number", "Give 2"),
    ("{type: Constant, value: $index}", "", "x", 6, "no parameter 'index'", "'count'"),
    (
        "{type: LowPass, count: 99, time_constant: 3.5 - $index}",
        "one -> x",
        "x",
        6,
        "x[4].time_constant: -0.5 s is out",
        "above",
    ),
    (GAIN, "three.y[4] -> x", "x", 8, "index 4 is out of range: 'three.y' has 3", "1 to 3"),
    (GAIN, "three[0] -> x", "x", 8, "index 0 is out of range", "1 to 3"),
    (GAIN, "three[4].y -> x", "x", 8, "index 4 is out of range: 'three' has 3", "1 to 3"),
    (GAIN, "three[1:2] -> x", "x", 8, "'1:2' is not an index", "three[2]"),
    (GAIN, "one[1] -> x", "x", 8, "'one.y' is a scalar", "Remove the index"),
    (GAIN, "one -> x[1]", "x", 8, "cannot end at one element", "Mux"),
    (GAIN, "three -> x", "x[4]", 10, "index 4 is out of range: 'x' has 3", "1 to 3"),
    ("{type: Sum}", "three -> x.u1", "x", 6, "x: the input 'u2' is not wired", "source -> x.u2"),
    ("{type: Clarke}", "two -> x", "x", 8, "'two.y' has 2 elements, but 'x.u' takes 3", "a, b, c"),
    ("{type: Clarke}", "one -> x", "x", 8, "'one.y' is a scalar, but 'x.u' takes 3", "Mux"),
    ("{type: Clarke}", "three -> x; one -> x.b", "x", 9, "'x.b' is wired twice", "either"),
    ("{type: Clarke}", "three -> x.a, x.b, x.c", "x", 10, "a vector of vectors", "'x[1]'"),
    (
        "{type: Gain, gain: [[1, 2], [3]]}",
        "two -> x",
        "x",
        6,
        "differ in length",
        "[[1, 2], [3, 4]]",
    ),
    ("{type: Gain, gain: [[1, 2]]}", "three -> x", "x", 8, "but 'x.u' takes 2", "Mux"),
    ("{type: Min}", "one -> x", "x", 8, "'x' has several inputs", "x.u1, x.u2"),
    ("{type: Min}", "three -> x; one -> x", "x", 9, "'x' has several inputs", "x.u1, x.u2"),
    ("{type: Mux}", "one -> x.u1; x -> x.u2", "x", 6, "grows without end", "one element"),
    ("{type: Mux, inputs: [1, 2]}", "one -> x", "x", 6, "copies differ in their ports", "Mux"),
    (
        "{type: part.yaml}",
        "three -> x.u; one -> x.k",
        "x",
        8,
        "3 elements, but 'x.u' takes 2",
        "Mux",
    ),
    ("{type: part.yaml}", "one -> x.k", "x", 6, "x: the input 'u' is not wired", "source -> x.u'"),
    (
        "{type: PVArray, module: BP MSX120, count: 9}",
        "x.p -> x.v; one -> x.irradiance",
        "x.p",
        8,
        "is in W, but 'x[1].v' takes",
        "Gain",
    ),
]


@pytest.mark.parametrize(("block", "wires", "probe", "line", "cause", "remedy"), MISTAKES)
def test_mistake(tmp_path, block, wires, probe, line, cause, remedy):
    lines = "".join(f"  - {wire}\n" for wire in wires.split("; ") if wire)
    path = tmp_path / "plant.yaml"
    path.write_text(f"{HEAD}  x: {block}\nconnections:\n{lines}probes:\n  y: {probe}\n")
    (tmp_path / "part.yaml").write_text(PART)
    with pytest.raises(solvers.InputError) as caught:
        load(path)
    (error,) = caught.value.errors
    assert (error.location.file, error.location.line) == (path, line)
    assert cause in str(error)
    assert remedy in error.remedy


def test_a_warning_of_a_hundred_copies_is_one():
    blocks = {"pulse": "type: Pulse, frequency: 3, count: 100"}
    (warning,) = run(blocks).warnings
    assert warning.startswith("pulse[1 to 100]: its edges fall between instants")
    blocks = {"jump": "type: Step, time: 0.1 + ($index > 2) * $index / 2000, count: 100"}
    (warning,) = run(blocks).warnings
    assert warning.startswith("jump[3]: its edge at 0.1015 s")
    assert warning.endswith("Likewise jump[4 to 100].")


def test_a_limit_of_a_hundred_copies_is_one():
    blocks = {
        "ramp": "type: Ramp, slope: $index, count: 100",
        "cap": "type: Saturation, upper: 9.5, warn_at: upper",
    }
    result = run(blocks, ["ramp -> cap"])
    (limit,) = result.limits
    assert (limit.block, limit.first, limit.key) == ("cap[10 to 100]", 0.1, "cap.upper")
    (warning,) = result.warnings
    assert warning.startswith("cap[10 to 100] was") and "'cap.upper'" in warning
    assert not solvers.simulate(diagram(blocks, ["ramp -> cap"]), {limit.key: 101}).limits


def test_an_index_needs_no_quotes_in_braces(tmp_path):
    path = tmp_path / "plant.yaml"
    rest = "  x: {type: Abs}\nconnections: [two[2] -> x]\nprobes: {y: x, z[1]: three.y[3]}\n"
    path.write_text(HEAD + rest)
    result = solvers.simulate(path)
    assert (result["y"][0], result["z[1]"][0]) == (2, 3)


def test_advice_names_the_key_that_an_index_sets():
    blocks = {"t": "type: Clock", "cap": "type: Saturation, count: 3, upper: $index"}
    (limit,) = run(blocks, ["t -> cap"], stop=2.5).limits
    assert (limit.block, limit.key) == ("cap[1, 2]", "cap.upper")


def test_indices_are_told_as_ranges():
    assert in_one([f"a[{n}].b" for n in (7, 1, 2, 3, 9, 10)]) == "a[1 to 3, 7, 9, 10].b"

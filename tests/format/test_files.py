"""Diagrams as people type and save them."""

import re

import numpy as np
import pytest

import solvers
from graph import load
from tests.support import refusal

TEXT = """\
name: Lag at 25 °C
parameters:
  tau: 2 s
simulation: {step: 100 ms, stop: 1 s}
blocks:
  one: {type: Constant, value: 1 V}
  error: {type: Sum, signs: "+-"}
  rate:
    type: Gain
    gain: 1 / $tau
  state: {type: Integrator}
connections:
  - one -> error.u1
  - error -> rate -> state -> error.u2
probes:
  y: state
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="d.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        *(
            TEXT.replace("\n", "\r\n").encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        TEXT.replace("\n", "\r"),
        TEXT + "\x1a",
        f"```yaml\n{TEXT}```\n",
        f"---\n{TEXT}...\n",
        re.sub(r"(?m)^( {2})+", lambda spaces: "\t" * (len(spaces[0]) // 2), TEXT),
        TEXT.replace(": ", ":\t").replace("\nblocks", "\n\t\nblocks"),
        TEXT.replace("  ", "\N{NO-BREAK SPACE} ").replace(" ms", "\N{NARROW NO-BREAK SPACE}ms"),
        TEXT.replace(
            '"+-"', "\N{LEFT DOUBLE QUOTATION MARK}+\N{EN DASH}\N{RIGHT DOUBLE QUOTATION MARK}"
        ),
        TEXT.replace('"+-"', "+-"),
        TEXT.replace("->", "\N{RIGHTWARDS ARROW}"),
        TEXT.replace("->", "\N{EN DASH}>").replace("  - ", "  \N{EN DASH} "),
        TEXT.replace("one", "on").replace("state", "no").replace("error", "010"),
        TEXT.replace("rate", "12:30"),
        TEXT.replace("{type: Integrator}", "{<<: {type: Integrator, initial: 5}, initial: 0}"),
    ],
)
def test_every_way_to_save_it_reads_the_same(saved, content):
    result = solvers.simulate(saved(content))
    assert result.name == "Lag at 25 °C"
    np.testing.assert_allclose(result["y"], -np.expm1(-result.time / 2), rtol=1e-7)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("type: Gain", "type: Gian", 9, "Did you mean 'Gain'"),
        ("gain: 1", "gian: 1", 10, "Did you mean 'gain'"),
        ("    gain: 1 / $tau\n", "", 8, "'gain' is missing"),
        ("type: Gain", "typ: Gain", 9, "Did you mean 'type'"),
        ("error.u1", "error.u3", 13, "has no input 'u3'"),
        ("error.u1", "error", 13, "Name one: error.u1, error.u2"),
        ("error.u1", "error.y", 13, "not an input"),
        ("one ->", "oen ->", 13, "Did you mean 'one'"),
        ("  - one -> error.u1\n", "", 7, "'u1' is not wired"),
        ("error.u1", "error.u1, rate", 14, r"wired twice: from 'one.y' \(.*d.yaml:13\)"),
        ("probes:", "  - one - rate\nprobes:", 15, "not a connection"),
        ("y: state", "y: stat", 16, "Did you mean 'state'"),
        ("y: state", "time: state", 16, "cannot be named 'time'"),
        ("y: state", "y: {signal: one, unit: A}", 16, "in V, which does not convert to A"),
        ("y: state", "y: {signal: one, every: 150 ms}", 16, "not a whole multiple"),
        ("y: state", "y: state\nplots: [[z]]", 17, "there is no probe 'z'"),
        ("y: state", "y: one\nmetrics: {e: {type: Energy, probe: y}}", 17, "does not convert to W"),
        ("probes:", "probs:", 15, "Did you mean 'probes'"),
        ("  state:", "  one: {type: Clock}\n  state:", 11, "on lines 6 and 11"),
        ("100 ms", "100 mV", 4, "one in s is needed"),
        ("100 ms", "-1", 4, "above 0"),
        ("100 ms", "0,1", 4, "decimal point"),
        ("2 s", "2,5 s", 3, "decimal point"),
        ("2 s", "$tau", 3, "tau -> tau"),
        ("step: 100", "step:100", 4, "with the space"),
        (", stop: 1 s", "", 4, "there is no 'stop'"),
        ("stop: 1 s", "stop: 1 s, method: rk45", 4, "Did you mean 'rk4'"),
        ("    gain", "\tgain", 10, "tab"),
        ("1 V}", "1 V", 6, "Close each {"),
        ('"+-"', "*/", 7, "Quote"),
        ("{type: Integrator}", "!!python/object/apply:os.getcwd []", 11, "tag"),
        ("{type: Integrator}", "Integrator", 11, "must be keys with values"),
        ("stop: 1 s", "stop: 1e12 s", 15, "Set 'record'"),
        ("stop: 1 s", "stop: 1e300 s", 4, "too many steps"),
    ],
)
def test_one_mistake_gives_one_error_with_line_cause_and_remedy(saved, old, new, line, words):
    assert old in TEXT
    message = refusal(saved(TEXT.replace(old, new)))
    assert re.match(rf"\S*d\.yaml:{line}: .+\n  .+$", message)
    assert re.search(words, message)


def test_all_errors_come_at_once_with_the_path_through_subsystems(saved):
    saved(
        "inputs: [u]\noutputs: {y: k}\nblocks:\n"
        "  k: {type: Gain, gain: 1 +}\nconnections: [u -> k]",
        "parts/inner.yaml",
    )
    saved(
        "inputs: {u: core}\noutputs: {y: core}\nblocks:\n  core: {type: inner.yaml}",
        "parts/outer.yaml",
    )
    text = TEXT.replace("type: Gain\n    gain: 1 / $tau", "type: parts/outer.yaml\n")
    lines = refusal(
        saved(text.replace("1 V", "1 X").replace("y: state", "y: nothing"))
    ).splitlines()[::2]
    assert len(lines) == 3
    assert all(
        any(place in line for line in lines)
        for place in ("d.yaml:6: one", "d.yaml:16", "inner.yaml:4: rate.core.k")
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no blocks"),
        ("- a\n- b", "must be keys with values"),
        (b"\x89PNG\r\n\x1a\n\0\0\x81", "not a text file"),
        (f"{TEXT}---\n{TEXT}", "second document"),
        ("#" * 5_000_001, "5 MB at most"),
        ("a: " + "[" * 100_000, "nested more than 40"),
        (
            "a0: &a0 [1, 2]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
            "aliases expanded",
        ),
        ("a: &a [*a]", "no earlier anchor"),
        (
            TEXT.replace("type: Gain\n    gain: 1 / $tau", "type: d.yaml"),
            r"includes itself: \S*d.yaml -> \S*d.yaml",
        ),
        (
            TEXT.replace(
                "tau: 2 s", "tau: $p0\n" + "".join(f"  p{n}: $p{n + 1} + 1\n" for n in range(500))
            ),
            "60 times",
        ),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_limits(saved, content, words):
    assert re.search(words, refusal(saved(content)))


def test_subsystems_cannot_multiply_without_bound(saved):
    saved("blocks: {t: {type: Clock}}", "p0.yaml")
    for n in range(20):
        saved(
            "blocks:\n"
            + "".join(f"  b{k}: {{type: p{n}.yaml}}\n" for k in range(9 if n < 8 else 1)),
            f"p{n + 1}.yaml",
        )
    top = "simulation: {step: 1, stop: 1}\nblocks: {a: {type: p%d.yaml}}"
    assert "more than 20,000 blocks" in refusal(saved(top % 8))
    assert "nested more than 16 deep" in refusal(saved(top % 20))


def test_parameters_that_double_each_other_are_worked_out_once(saved):
    chain = "".join(f"  p{n}: $p{n + 1} + $p{n + 1}\n" for n in range(50))
    assert (
        load(saved(TEXT.replace("  tau: 2 s\n", f"  tau: 2 s\n{chain}  p50: 1\n"))).parameters["p0"]
        == 2**50
    )


def test_a_missing_file_names_its_neighbour(saved, tmp_path):
    saved(TEXT, "plant.yaml")
    assert "Did you mean 'plant.yaml'" in refusal(tmp_path / "plnat.yaml")

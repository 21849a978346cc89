"""Whatever is done to a diagram, it runs or is refused; nothing else is raised."""

import os
import random
import re
import shutil

import numpy as np
import pytest

import solvers
from blocks.registry import block_types
from blocks.setup import Files
from graph import load
from solvers.running import run
from tests.support import DIAGRAMS, diagram

ROUNDS = int(os.environ.get("SUNBLOCK_MUTATIONS", "40"))
VALUES = [
    *("0", "-1", "1", "0.5", "3", "1e-300", "1e300", "-1e300", "1e-9", "1e9", "5 V", "2 s", "50 %"),
    *("", "null", "[]", "[0]", "[1, 2]", "[[1], [2, 3]]", "{}", "{a: 1}", "true", "$data", "$none"),
    *("*a", "&a x", "'", "a -> b", "->", ".", "u", "y", "Gain", "x.yaml", "\0", "\N{DEGREE SIGN}"),
]


def runs_or_is_refused(source, files=None):
    try:
        loaded = load(source, files=files)
        loaded.steps = min(loaded.steps, 30)
        result = run(loaded)
    except (solvers.InputError, solvers.RunError) as error:
        assert str(error)
    else:
        assert all(np.isfinite(result[name]).all() for name in result)


def mutated(text, rng):
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    row, words = rng.randrange(len(lines)), re.findall(r"[\w.$]+", text)
    line = lines[row]
    spans = [m.span() for m in re.finditer(rng.choice([r"(?<=: )[^,{}]+", r"[\w.]+", "."]), line)]
    start, end = rng.choice(spans or [(0, 0)])
    edited = line[:start] + rng.choice(rng.choice([VALUES, VALUES, words])) + line[end:]
    lines[row : row + 1] = rng.choice([[], [line, line], [" " + line], *[[edited]] * 9])
    return "\n".join(lines)


@pytest.mark.parametrize(
    "name",
    ["single_phase", "iv_curve", "tracker", "aalborg_fast", "smoothing", "parts/boost_stage"],
)
def test_mutated_diagrams(tmp_path, name):
    folder = shutil.copytree(DIAGRAMS, tmp_path / "diagrams")
    path, rng, files = folder / f"{name}.yaml", random.Random(name), Files()
    original = path.read_text()
    for _ in range(ROUNDS):
        path.write_text(mutated(original, rng))
        files.contents.pop(("document", path), None)
        runs_or_is_refused(folder / "tracker.yaml" if "/" in name else path, files)


@pytest.mark.parametrize(
    "kind", [k for k, v in block_types().items() if v.__module__.startswith("blocks.")]
)
def test_every_block_with_odd_numbers(kind):
    rng, declarations = random.Random(kind), block_types()[kind].declarations()
    for _ in range(ROUNDS // 4):
        keys = {
            key: rng.choice(
                getattr(item, "options", None) or [0, -1, 1e-300, 1e300, 0.5, 0.5, 1, 1, 2, 3, 60]
            )
            for key, item in declarations.items()
            if item.required or rng.random() < 0.2
        }
        source = diagram(
            {
                "wave": {"type": "Ramp", "slope": rng.choice([1, -1, 1e300])},
                "b": {"type": kind, **keys},
            },
            [],
            ["wave"],
            step=0.5,
            stop=5,
        )
        with pytest.MonkeyPatch.context() as patch:  # load once unwired, to learn the ports
            patch.setattr("graph.ports._report_unwired", lambda *_: None)
            try:
                part = load(source).blocks["b"]
            except solvers.InputError:
                continue
        source["connections"] = [f"wave -> b.{port}" for port in part.inputs]
        source["probes"] += [f"b.{port}" for port in part.outputs]
        runs_or_is_refused(source)

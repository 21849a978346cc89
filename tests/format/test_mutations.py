"""Whatever is done to a diagram, it runs or is refused; nothing else is raised."""

import contextlib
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
from tests.support import DIAGRAMS, diagram, refusal

ROUNDS = int(os.environ.get("SUNBLOCK_MUTATIONS", "40"))
VALUES = [
    *("0", "-1", "1", "0.5", "3", "1e-300", "1e300", "-1e300", "1e-9", "1e9", "5 V", "2 s", "50 %"),
    *("", "null", "[]", "[0]", "[1, 2]", "[[1], [2, 3]]", "{}", "{a: 1}", "true", "$data", "$none"),
    *("*a", "&a x", "'", "a -> b", "->", ".", "u", "y", "Gain", "x.yaml", "\0", "\N{DEGREE SIGN}"),
]


def runs_or_is_refused(source, files=None):
    """Whether it ran to its end."""
    try:
        loaded = load(source, files=files)
        loaded.steps = min(loaded.steps, 30)
        result = run(loaded)
    except (solvers.InputError, solvers.RunError) as error:
        assert str(error)
        return False
    assert all(np.isfinite(result[name]).all() for name in result)
    return True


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


ODD = [0, -1, 1e-300, 1e300, 0.5, 0.5, 1, 1, 2, 3, 60]

# What a block needs in order to run, beyond 1 for each required number and input
SOUND_KEYS = {
    "AdaptiveRampControl": {"limit": "10 %/min"},
    "AdaptiveStepControl": {"limit": "10 %/min"},
    "Circuit": {
        "elements": {
            "s": {"type": "VoltageSource", "nodes": ["a", 0]},
            "d": {"type": "Diode", "nodes": ["a", "b"]},
            "l": {"type": "Inductor", "nodes": ["b", 0], "value": 1, "resistance": 1},
        }
    },
    "EpriControl": {"limit": "10 %/min"},
    "Expression": {"expression": "a / b"},
    "GlobalScan": {"upper": 3, "interval": 3},
    "GridConnection": {"limit": "10 %/min"},
    "LookupTable": {"inputs": [0, 2], "outputs": [1, 3]},
    "PI": {"kp": 1, "ki": 1},
    "PID": {"kp": 1, "ki": 1},
    "PR": {
        "bandwidth": 0.5,
        "phase_margin": "48 deg",
        "inductance": 1,
        "frequency": 0.05,
        "period": 0.5,
    },
    "PVArray": {
        "isc": 3.87,
        "voc": 42.1,
        "imp": 3.56,
        "vmp": 33.7,
        "isc_coefficient": "0.05 %/K",
        "voc_coefficient": "-0.3 %/K",
    },
    "PerturbAndObserve": {"upper": 9},
    "RampControl": {"limit": "1 W/s"},
    "RepeatingSequence": {"times": [0, 2], "values": [1, 3]},
    "ReserveControl": {"limit": "10 %/min"},
    "SiteLog": {"file": str(DIAGRAMS / "data" / "cloudy_hour.csv"), "column": "irradiance"},
    "StateMachine": {"states": {"a": {"next": {"when": "u > 2", "to": "b"}}, "b": None}},
    "StepControl": {"limit": "1 W/s"},
    "TimeSeries": {"file": str(DIAGRAMS / "data" / "cloudy_hour.csv"), "column": "power"},
}
SOUND_KEYS["PVString"] = SOUND_KEYS["PVArray"]
SOUND_INPUTS = {"temperature": 300, "soc": 0.5, "Stop.u": 0}
ONLY_REFUSES = {"NoFuture": "needs a forecast"}


def alone(kind, keys, slope=0):
    """A diagram of one block, with a ramp into each input and a probe on each output."""
    source = diagram({"b": {"type": kind, **keys}}, [], [], step=0.5, stop=5)
    with pytest.MonkeyPatch.context() as patch:  # load once unwired, to learn the ports
        patch.setattr("graph.ports._report_unwired", lambda *_: None)
        part = load(source).blocks["b"]
    for port in part.inputs:
        level = SOUND_INPUTS.get(f"{kind}.{port}", SOUND_INPUTS.get(port, 1))
        ramp = {"type": "Ramp", "slope": slope, "initial": level}
        source["blocks"][name := f"to_{port}".replace(".", "_")] = ramp
        source["connections"].append(f"{name} -> b.{port}")
    source["probes"] = [f"b.{port}" for port in part.outputs]
    return source


@pytest.mark.parametrize(
    "kind", [k for k, v in block_types().items() if v.__module__.startswith("blocks.")]
)
def test_every_block_with_odd_numbers(kind):
    """Each round spoils a sound block in a few keys, so that odd numbers reach its equations."""
    rng, declarations = random.Random(kind), block_types()[kind].declarations()
    options = {key: getattr(item, "options", None) for key, item in declarations.items()}
    sound = {key: (options[key] or [1])[0] for key, item in declarations.items() if item.required}
    sound |= SOUND_KEYS.get(kind, {})
    if kind in ONLY_REFUSES:
        assert ONLY_REFUSES[kind] in refusal(diagram({"b": {"type": kind, **sound}}))
        return
    try:
        assert solvers.simulate(alone(kind, sound)).steps == 10
    except (solvers.InputError, solvers.RunError) as error:
        pytest.fail(f"give {kind} what it needs in SOUND_KEYS or SOUND_INPUTS: {error}")
    completed = 0
    for attempt in range(10 * ROUNDS):
        if completed and attempt >= ROUNDS // 4:
            break
        spoilt = rng.sample(list(declarations), min(rng.randint(1, 3), len(declarations)))
        keys = sound | {key: rng.choice(options[key] or ODD) for key in spoilt}
        if kind == "Circuit":
            coil = sound["elements"]["l"] | {rng.choice(["value", "resistance"]): rng.choice(ODD)}
            keys = {"elements": sound["elements"] | {"l": coil}}
        with contextlib.suppress(solvers.InputError):
            completed += runs_or_is_refused(alone(kind, keys, rng.choice([0, 1, -1, 1e300])))
    assert completed, "no run with odd numbers reached its end"

import json
import random
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from graph import load
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import trace
from tests.engine.reference import Reference
from tests.support import DIAGRAMS, diagram

STEP = 0.01
FORMULAS = (
    "sin(u1) * cos(3 * u2)",
    "exp(-u1**2) + u2 / 7",
    "tanh(u1 * u2) - atan2(u1, 2 + u2**2)",
    "log(1 + u1**2) / sqrt(2 + u2**2)",
    "where(u1 > 0.123, u2, -u1 / 3)",
    "min(u1, u2) - max(u1 / 2, 0.1) + abs(u2)",
    "hypot(u1, u2 + 3) ** 0.7 * sign(u2 - 0.0123)",
)
UNTIMED = ("Gain", "Sum", "Product", "Saturation", "Expression", "LookupTable", "UnitDelay")
GATES = ("enable", "trigger")


def random_block(rng):
    """A block, its inputs, and whether its output is free of them at an instant."""
    number, positive = rng.uniform(-1.5, 1.5), rng.uniform(0.2, 2)
    return rng.choice(
        [
            ({"type": "Gain", "gain": number}, ["u"], False),
            ({"type": "Sum", "signs": "+-+"}, ["u1", "u2", "u3"], False),
            ({"type": "Product"}, ["u1", "u2"], False),
            ({"type": "Saturation", "lower": -positive, "upper": 0.4}, ["u"], False),
            ({"type": "Expression", "expression": rng.choice(FORMULAS)}, ["u1", "u2"], False),
            (
                {"type": "LookupTable", "inputs": [-1, 0, 0.3, 2], "outputs": [1, number, 0, 2]},
                ["u"],
                False,
            ),
            ({"type": "LowPass", "time_constant": positive}, ["u"], False),
            ({"type": "MovingAverage", "window": 0.3}, ["u"], False),
            ({"type": "RateLimiter", "rising": positive}, ["u"], False),
            ({"type": "PI", "kp": number, "ki": positive, "lower": -1, "upper": 1}, ["u"], False),
            ({"type": "Integrator", "initial": number}, ["u"], True),
            ({"type": "Integrator", "lower": -0.1, "upper": 0.1}, ["u"], True),
            ({"type": "UnitDelay", "initial": number}, ["u"], True),
            ({"type": "TransportDelay", "delay": 0.155}, ["u"], True),
            (
                {"type": "TransferFunction", "numerator": [2, 1], "denominator": [1, positive, 9]},
                ["u"],
                True,
            ),
        ]
    )


def with_modes(rng, block, inputs, folder):
    """The block, perhaps shifted, reset or gated, and the inputs that it gains by that."""
    controls, may_trigger = [], block["type"] in UNTIMED
    if "period" in block and rng.random() < 0.4:
        block["offset"] = rng.choice([1, 2, 3, 7]) * STEP
    if block["type"] in ("Integrator", "PI") and rng.random() < 0.7:
        block["trigger"] = rng.choice(["rising", "falling", "either", "level"])
        controls += ["reset", "reset_to"][: rng.randint(1, 2)]
    for _ in range(rng.choice([0, 0, 0, 1, 1, 2])):
        ports = inputs + controls
        file = Path(folder, f"{rng.getrandbits(64)}.yaml")
        inner = [port + "_" * (port in GATES) for port in ports]
        wires = [f"{own} -> b.{port}" for own, port in zip(inner, ports, strict=True)] + ["b -> y"]
        part = {"inputs": inner, "outputs": ["y"], "blocks": {"b": block}, "connections": wires}
        file.write_text(json.dumps(part))
        block = {"type": str(file), "enabled": rng.choice(["hold", "reset"])}
        if may_trigger and rng.random() < 0.6:
            block = {"type": str(file), "trigger": rng.choice(["rising", "falling", "either"])}
        if rng.random() < 0.2:
            block |= {"period": 2 * STEP, "offset": rng.choice([0, STEP])}
        controls = [*inner[len(inputs) :], "enable" if "enabled" in block else "trigger"]
    return block, controls


def random_diagram(seed):
    with tempfile.TemporaryDirectory() as folder:
        return load(random_source(seed, folder))


def random_source(seed, folder):
    rng = random.Random(seed)
    blocks = {
        "wave": {"type": "Sine", "amplitude": 1.3, "frequency": rng.uniform(0.5, 9), "phase": 0.4},
        "jump": {"type": "Step", "time": rng.uniform(0, 0.5), "before": -0.3, "after": 0.8},
        "noise": {"type": "Noise", "deviation": 0.3, "period": 2 * STEP},
    }
    sources, spreads, connections, feedback = list(blocks), {}, [], []
    for index in range(14):
        block, inputs, breaks_loops = random_block(rng)
        if rng.random() < 0.4:
            block["period"] = rng.choice([1, 2, 3, 6]) * STEP
        block, controls = with_modes(rng, block, inputs, folder)
        name = f"b{index}"
        ends = [f"{name}.{port}" for port in inputs]
        connections += [f"{rng.choice(sources)} -> {name}.{port}" for port in controls]
        if rng.random() < 0.15:  # a vector runs it twice, and a sum joins the copies
            spreads[f"to_{name}"] = {"type": "Gain", "gain": [1, -0.6]}
            spreads[name], block = block, {"type": "SumElements"}
            connections += [f"to_{name} -> {ends[0]}", f"{name} -> of_{name}"]
            ends[0], name = f"to_{name}", f"of_{name}"
        if breaks_loops:
            feedback += ends
        else:
            connections += [f"{rng.choice(list(blocks))} -> {end}" for end in ends]
        blocks[name] = block
        sources += [name] * (rng.random() < 0.3)
    connections += [f"{rng.choice(list(blocks))} -> {port}" for port in feedback]
    if seed % 3 == 0:
        connections += [f"{list(blocks)[-1]} -> loop.u1", "loop -> back -> loop.u2, area"]
        blocks["loop"] = {"type": "Expression", "expression": "u1 - tanh(u2)"}
        blocks["back"] = {"type": "Gain", "gain": rng.choice([0.5, 3])}
        blocks["area"] = {"type": "Integrator"}
    probes = {name: name for name in rng.sample(list(blocks), 6) + list(blocks)[-1:]}
    method = ("rk4", "heun", "euler", "trapezoidal")[seed % 4]
    return diagram(blocks | spreads, connections, probes, step=STEP, stop=0.5, method=method)


def machine_code(loaded, *, optimise, stops=()):
    simulation = Simulation(trace(loaded))
    simulation.compile(optimise)
    for stop in (*stops, loaded.steps + 1):
        assert simulation.advance(stop)
    return simulation.step.rows


@pytest.mark.parametrize("seed", range(24))
def test_random_diagram_matches_casadi(seed):
    loaded = random_diagram(seed)
    expected, actual = Reference(loaded).run(), machine_code(loaded, optimise=True)
    for name in expected:
        np.testing.assert_allclose(
            actual[name], expected[name], rtol=1e-11, atol=1e-11, err_msg=name
        )


@pytest.mark.parametrize("seed", range(100, 112))
def test_neither_optimising_nor_chunks_change_a_digit(seed):
    loaded = random_diagram(seed)
    plain = machine_code(loaded, optimise=False, stops=(1, 2, 7, 31))
    for name, values in machine_code(loaded, optimise=True).items():
        np.testing.assert_array_equal(values, plain[name])


@pytest.mark.parametrize("seed", range(200, 208))
def test_cutting_a_step_into_pieces_changes_no_digit(seed, monkeypatch):
    loaded = random_diagram(seed)
    whole = machine_code(loaded, optimise=False)
    monkeypatch.setattr("solvers.engine.optimise.schedule._LARGEST_PIECE", 3 if seed % 2 else 40)
    for name, values in machine_code(loaded, optimise=not seed % 2).items():
        np.testing.assert_array_equal(values, whole[name])


def test_the_plant_matches_casadi():
    names = ["grid.p", "bus.v", "pv.i", "battery.v", "inverter.pll.angle"]
    settings = {"simulation.stop": 0.012, "simulation.record": 1e-4, "boost.tracker_period": 0.005}
    loaded = load(DIAGRAMS / "aalborg.yaml", settings, probes=names)
    loaded = replace(loaded, probes={name: loaded.probes[name] for name in names})
    expected, actual = Reference(loaded).run(), machine_code(loaded, optimise=True)
    for name in names:
        np.testing.assert_allclose(
            actual[name], expected[name], rtol=1e-11, atol=1e-12, err_msg=name
        )

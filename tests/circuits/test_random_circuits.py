"""Seeded random circuits, against a solution that shares nothing with ours and against energy.

More seeds find a few that differ through the oracle's own resistances: they leak, and while a
capacitor's voltage jumps they can turn a diode on.
"""

import os
import random

import numpy as np
import pytest

import solvers
from tests.circuits.oracle import Oracle
from tests.support import diagram

CIRCUITS = int(os.environ.get("SUNBLOCK_CIRCUITS", "10"))
CYCLE, SLICES, CYCLES = 1e-3, 100, 6
AMPLITUDE, FREQUENCY = 10.0, 370.0
SIZES = {"Resistor": 10.0, "Capacitor": 2e-5, "Inductor": 2e-3}


def random_elements(rng):
    """A ring, so that no node dangles, and some chords. Every kind of degeneracy can arise."""
    nodes = rng.randint(3, 6)
    places = [(n, (n + 1) % nodes) for n in range(nodes)]
    places += [rng.sample(range(nodes), 2) for _ in range(rng.randint(2, 6))]
    kinds = [*SIZES, *SIZES, "Diode", "Diode", "Diode", "Switch", "Switch"]
    kinds = ["VoltageSource", *rng.sample(list(SIZES), 2), *rng.choices(kinds, k=len(places) - 3)]
    if rng.random() < 0.2:
        kinds[-1] = "CurrentSource"
    rng.shuffle(kinds)
    elements = {}
    for number, (kind, place) in enumerate(zip(kinds, places, strict=True)):
        element = elements[f"{kind[0].lower()}{number}"] = {"type": kind, "nodes": list(place)}
        rng.shuffle(element["nodes"])
        if kind in SIZES:
            element["value"] = SIZES[kind] * 10 ** rng.uniform(-1, 1)
        elif kind == "CurrentSource" or (kind == "VoltageSource" and rng.random() < 0.4):
            element["value"] = 1.0 if kind == "CurrentSource" else AMPLITUDE
        elif kind == "Diode" and rng.random() < 0.3:
            element["forward_voltage"] = 0.7
        if kind not in ("Resistor", "CurrentSource") and rng.random() < 0.35:
            element["resistance"] = 10 ** rng.uniform(-1.5, 0.5)
    return elements


def with_drives(elements, duties, step):
    blocks = {
        "c": {"type": "Circuit", "elements": elements},
        "sine": {"type": "Sine", "amplitude": AMPLITUDE, "frequency": FREQUENCY},
    }
    wires, probes, whole = [], {}, {"keep": "mean", "every": CYCLE * CYCLES}
    for name, element in elements.items():
        blocks[f"{name}_power"] = {"type": "Product"}
        wires += [f"c.{name}.v -> {name}_power.u1", f"c.{name}.i -> {name}_power.u2"]
        probes[f"{name}_power"] = {"signal": f"{name}_power", **whole}
        probes[f"{name}_rms"] = {"signal": f"c.{name}.i", **whole, "keep": "rms"}
        probes |= {f"{name}_{part}": f"c.{name}.{part}" for part in "vi"}
        if name in duties:
            blocks[f"{name}_duty"] = {"type": "Constant", "value": duties[name] / SLICES}
            blocks[f"{name}_pwm"] = {"type": "PWM", "frequency": 1 / CYCLE}
            wires.append(f"{name}_duty -> {name}_pwm -> c.{name}")
        elif element["type"] == "VoltageSource" and "value" not in element:
            wires.append(f"sine -> c.{name}")
    return diagram(blocks, wires, probes, step=step, stop=CYCLE * CYCLES)


def state_of(result, name, element):
    if element["type"] == "Inductor":
        return result[f"{name}_i"]
    return result[f"{name}_v"] - element.get("resistance", 0) * result[f"{name}_i"]


def first_that_runs(seed):
    """A circuit may be refused, but only for what the oracle sees too."""
    rng = random.Random(seed)
    while True:
        elements = random_elements(rng)
        duties = {n: rng.randint(5, 95) for n, e in elements.items() if e["type"] == "Switch"}
        slices = rng.choice([3, 12, 75, 300])
        oracle = Oracle(elements, AMPLITUDE, 2 * np.pi * FREQUENCY, CYCLE / SLICES)
        closed = [[n for n in duties if k % SLICES < duties[n]] for k in range(SLICES * CYCLES)]
        try:
            result = solvers.simulate(with_drives(elements, duties, slices * CYCLE / SLICES))
        except solvers.RunError as error:
            assert any(
                told in str(error) for told in ("shorted", "interrupted", "no way", "jump by")
            )
            if "shorted" in str(error):
                oracle.run(closed)
                assert oracle.largest_current > 1e3, error
            continue
        expected = {name: rows[slices - 1 :: slices] for name, rows in oracle.run(closed).items()}
        return elements, result, expected


@pytest.mark.parametrize("seed", range(CIRCUITS))
def test_a_random_circuit(seed):
    elements, result, expected = first_that_runs(seed)
    for name, rows in expected.items():
        scale = max(np.abs(rows).max(), AMPLITUDE if elements[name]["type"] == "Capacitor" else 0.3)
        np.testing.assert_allclose(
            state_of(result, name, elements[name])[1:], rows, atol=2e-4 * scale
        )

    if any("forced to jump" in warning for warning in result.warnings):
        return
    duration = CYCLE * CYCLES
    taken = {name: result[f"{name}_power"][-1] * duration for name in elements}
    scale = max(*map(abs, taken.values()), 1e-3)
    assert abs(sum(taken.values())) < 1e-9 * scale
    for name, element in elements.items():
        ohms = element["value"] if element["type"] == "Resistor" else element.get("resistance", 0)
        kept = ohms * result[f"{name}_rms"][-1] ** 2 * duration
        if name in expected:
            first, last = state_of(result, name, element)[[0, -1]]
            kept += element["value"] * (last**2 - first**2) / 2
        elif element["type"].endswith("Source") or "forward_voltage" in element:
            continue
        assert taken[name] == pytest.approx(kept, abs=2e-5 * scale), name

"""Exported C passes the strictest flags, and agrees with the engine to 1e-9."""

import numpy as np
import pytest

from blocks.registry import block_types
from graph.arithmetic import FUNCTIONS
from graph.settings import METHODS
from solvers.export.exported import Exported
from solvers.export.verifying import run_c
from tests.engine.test_against_reference import random_source
from tests.export.support import (
    BALL,
    BOOST,
    CONTROLLER,
    assert_agrees,
    compared,
    farm_day,
    needs_compiler,
    run_program,
)
from tests.format.test_mutations import ONLY_REFUSES, SOUND_KEYS, alone
from tests.support import DIAGRAMS, diagram

pytestmark = needs_compiler

HOUR = DIAGRAMS / "data" / "cloudy_hour.csv"
STRATEGIES = "ma ema lpf lpf2 butterworth ramp ramp_hold step adaptive adaptive_step reserve"
STABLE_KEYS = {"PLL": {"kp": 0.5, "ki": 0.1}}
"""For blocks whose sound keys make rounding grow at so long a step."""


def all_blocks():
    """Each built-in type, under the ramps on which it is known to run. By whether it has events."""
    merged = {False: diagram({}, [], [], step=0.5), True: diagram({}, [], [], step=0.5)}
    for kind, owner in block_types().items():
        if not owner.__module__.startswith("blocks.") or kind in ONLY_REFUSES:
            continue
        required = {key: item for key, item in owner.declarations().items() if item.required}
        keys = {key: getattr(item, "options", [1])[0] for key, item in required.items()}
        source = alone(
            kind, keys | (SOUND_KEYS | STABLE_KEYS).get(kind, {}), 0 if kind == "Stop" else 0.01
        )
        whole = merged[kind in ("Circuit", "PWM")]
        whole["blocks"] |= {f"{kind}_{name}": block for name, block in source["blocks"].items()}
        whole["connections"] += [
            f"{kind}_{w.replace('> ', f'> {kind}_')}" for w in source["connections"]
        ]
        whole["probes"] += [f"{kind}_{probe}" for probe in source["probes"]]
    return [source for source in merged.values() if source["blocks"]]


def test_every_block_type():
    sources, kinds = all_blocks(), set(ONLY_REFUSES)
    for source in sources:
        assert_agrees(source, 10)
        kinds |= {block["type"] for block in source["blocks"].values()}
    assert kinds == {k for k, v in block_types().items() if v.__module__.startswith("blocks.")}
    single = compared(sources[0], 10, single=True)
    assert single.samples == 11
    assert [n for n, d in single.deviations.items() if d.largest > 1e-3 * max(d.scale, 1)] == []


def test_the_aalborg_plant():
    assert_agrees(DIAGRAMS / "aalborg.yaml", 20_000)


def test_its_inverter():
    ranges = {"v_dc": (640, 660), "v_alpha": (300, 330), "v_beta": (-20, 20), "p_start": (500, 900)}
    stage = DIAGRAMS / "parts" / "inverter_stage.yaml"
    assert_agrees(stage, 2000, ranges, {"simulation.step": "100 us"})


def test_every_strategy_that_needs_no_forecast():
    plant = {"type": DIAGRAMS / "parts" / "smoother.yaml", "capacity": "30 Wh"}
    blocks = {name: plant | {"method": name} for name in STRATEGIES.split()}
    source = diagram(blocks, [f"u -> {name}.u" for name in blocks], list(blocks), step=1)
    found = assert_agrees(source | {"inputs": {"u": "W"}}, 90_000, {"u": (0, 900)})
    assert min(deviation.scale for deviation in found.deviations.values()) > 500


def test_a_strategy_whose_forecast_is_in_the_diagram():
    assert_agrees(
        DIAGRAMS / "smoothing.yaml",
        3000,
        None,
        {"method": "epri", "data": HOUR, "capacity": "30 Wh"},
    )


@pytest.mark.parametrize("method", METHODS)
def test_loops_delays_tables_and_rates(method):
    blocks = {
        "loop": {"type": "Expression", "expression": "u + 0.5 * cos(x) - 0.2 * x**3"},
        "other": {"type": "Expression", "expression": "a - 0.3 * tanh(b)"},
        "table": {"type": "LookupTable", "inputs": [*range(-6, 6)], "outputs": [0, 1, 1.2] * 4},
        "noise": "type: Noise, period: 0.3",
        "late": "type: TransportDelay, delay: 0.45",
        "sum": "type: Sum",
        "lag": "type: LowPass, time_constant: 0.7",
        "slow": "type: MovingAverage, window: 2, period: 0.2",
        "wave": "type: Sine, amplitude: 1, frequency: 0.37",
    }
    wires = ["u -> loop.u", "loop -> loop.x, other.a", "other -> table -> other.b, sum.u1"]
    wires += ["noise -> late -> sum.u2", "sum -> lag -> slow"]
    source = diagram(blocks, wires, list(blocks), method=method, sections={"inputs": ["u"]})
    assert_agrees(source, 1000, {"u": (-3, 3)})


@pytest.mark.parametrize("seed", range(4))
def test_random_diagrams(seed, tmp_path):
    source = random_source(seed, tmp_path)
    source["simulation"]["events"] = ("on_grid", "located")[seed % 2]
    assert_agrees(source, 60, with_read=True)


def test_located_events():
    found = assert_agrees(BALL, 150, {"gravity": (-9.81, -9.81)})
    assert found.deviations["height"].scale == 1


def test_both_end_where_a_check_fails_or_a_stop_acts():
    blocks = {"t": "type: Clock", "root": {"type": "Expression", "expression": "sqrt(0.55 - t)"}}
    found = compared(diagram(blocks, ["t -> root"]), 10)
    assert (found.samples, found.ended_alike) == (6, True)
    assert "not a number" in found.c_end
    blocks |= {"root": {"type": "Expression", "expression": "t > 0.35"}, "end": "type: Stop"}
    found = compared(diagram(blocks, ["t -> root -> end"], ["t"]), 10)
    assert (found.samples, found.agrees, found.c_end) == (5, True, "'end' has ended the run")


def test_a_float_keeps_the_time_beyond_its_digits():
    """At 1e8 rad a float is 8 rad from its neighbour."""
    blocks = {"t": "type: Clock", "wave": {"type": "Expression", "expression": "sin(t * t)"}}
    source = diagram(blocks, ["t -> wave"], step=10.1)
    assert 0 < compared(source, 1000, single=True).deviations["y"].largest < 1e-6


def test_every_function_over_its_range():
    """Each against NumPy too, since the two back ends share their tables."""
    names = [name for name, (_, count) in FUNCTIONS.items() if count == 1]
    spans = {"exp": (-720, 705), "sin": (-12_000, 12_000), "cos": (-7, 7)}
    spans |= dict.fromkeys(("log", "log10", "sqrt"), (1e-3, 1e3))
    blocks = {f"of_{name}": {"type": "Expression", "expression": f"{name}(x)"} for name in names}
    inputs = {"inputs": {name: f"of_{name}" for name in names}}
    exported = Exported(diagram(blocks, [], list(blocks), sections=inputs))
    given = {name: np.linspace(*spans.get(name, (-0.99, 0.99)), 5001) for name in names}
    rows, status, _ = run_c(exported, 5000, given, run_program)
    assert status == 0
    for name, found in zip(names, rows.T, strict=True):
        expected, noise = (
            getattr(np, name)(given[name]),
            3e-16 if name in ("sin", "cos") else 1e-320,
        )
        assert found == pytest.approx(expected, rel=1e-15, abs=noise), name


def test_a_diode_far_from_its_knee():
    pv = {"type": "PVArray", **SOUND_KEYS["PVArray"]}
    sections = {"inputs": {"v": "pv.v", "sun": "pv.irradiance"}}
    found = assert_agrees(
        diagram({"pv": pv}, [], ["pv.i"], sections=sections),
        2000,
        {"v": (-150, 200), "sun": (0, 1e3)},
    )
    assert found.deviations["pv.i"].relative < 1e-14


@pytest.mark.parametrize("load", ["200 ohm", "5 kohm"])
def test_the_boost_circuit(load):
    assert_agrees(BOOST, 5000, {"duty": (0.2, 0.6), "supply": (200, 300)}, {"load": load})


def test_a_short_circuit_is_a_status():
    elements = BOOST["blocks"]["stage"]["elements"] | {"q": {"type": "Switch", "nodes": ["in", 0]}}
    blocks = BOOST["blocks"] | {"stage": {"type": "Circuit", "elements": elements}}
    late = {"duty": {"type": "Step", "time": "120 us", "after": 0.9}}
    source = BOOST | {"blocks": blocks | late, "inputs": ["supply"]}
    found = compared(source, 50, {"supply": (200, 200)})
    assert (found.samples, found.ended_alike) == (12, True)
    assert "short a source" in found.c_end


def test_the_exported_controller_is_the_farms():
    settings = {"capacity": "781 kWh", "power": "3.08 MW"}
    inputs, wanted = farm_day(**settings)
    rows, status, _ = run_c(Exported(CONTROLLER, settings), len(wanted) - 1, inputs, run_program)
    assert status == 0
    assert np.abs(rows[:, 0] - wanted).max() < 1e-12 * wanted.max()

"""Short ways to export diagrams in tests."""

import shutil
import subprocess

import pytest
import yaml

import solvers
from solvers.export.compilers import STRICT, compile_c, find_compiler
from solvers.export.exported import Exported
from solvers.export.verifying import compare, wandering
from tests.support import DIAGRAMS

needs_compiler = pytest.mark.skipif(
    not any(map(shutil.which, ("cc", "gcc", "clang"))), reason="needs the system's C compiler"
)

LAG = {
    "inputs": {"u": "W"},
    "outputs": {"y": "W"},
    "parameters": {"tau": "2 s", "gain": 1},
    "simulation": {"step": "10 ms"},
    "blocks": {
        "lag": {"type": "LowPass", "time_constant": "$tau", "initial": "0 W"},
        "scale": {"type": "Gain", "gain": "$gain"},
    },
    "connections": ["u -> lag -> scale -> y"],
}

BALL = {
    "inputs": ["gravity"],
    "outputs": {"height": "h"},
    "simulation": {"step": "10 ms", "events": "located"},
    "blocks": {
        "v": {"type": "Integrator", "trigger": "rising"},
        "h": {"type": "Integrator", "initial": 1},
        "landed": {"type": "Expression", "expression": "h < 0"},
        "bounce": {"type": "Gain", "gain": -0.7},
    },
    "connections": ["gravity -> v.u", "v -> h -> landed -> v.reset", "v -> bounce -> v.reset_to"],
}
"""Under a gravity of -9.81 it is at 0.225059761 m after 1 s."""

BOOST = yaml.safe_load("""
inputs: {duty: "1", supply: V}
outputs: {v: stage.c.v, i: stage.l.i}
parameters: {load: 200 ohm}
simulation: {step: 10 us}
blocks:
  pwm: {type: PWM, frequency: 20 kHz, carrier: sawtooth}
  stage:
    type: Circuit
    elements:
      source: {type: VoltageSource, nodes: [in, 0]}
      l: {type: Inductor, nodes: [in, x], value: 2 mH, resistance: 0.1 ohm}
      q: {type: Switch, nodes: [x, 0]}
      d: {type: Diode, nodes: [x, out]}
      c: {type: Capacitor, nodes: [out, 0], value: 100 uF}
      r: {type: Resistor, nodes: [out, 0], value: $load}
connections: [duty -> pwm -> stage.q, supply -> stage.source]
""")


def run_program(folder, sources, optimisation="-O0"):
    """Unoptimised unless asked, since compiling is most of a test's time."""
    compile_c(find_compiler(), [*STRICT, optimisation, *sources, "-o", "main.exe", "-lm"], folder)
    return subprocess.check_output([folder / "main.exe"], cwd=folder, text=True)


def compared(source, steps, ranges=None, parameters=None, **options):
    exported = Exported(source, parameters, **options)
    spans = {v.name: (0, 1) for v in exported.listing.inputs} | (ranges or {})
    inputs = {name: wandering(name, *span, steps) for name, span in spans.items()}
    return compare(exported, steps, inputs, run_program)


def assert_agrees(source, steps, ranges=None, parameters=None, **options):
    found = compared(source, steps, ranges, parameters, **options)
    assert (found.engine_end, found.c_end, found.samples) == (None, None, steps + 1)
    beyond = {name: d for name, d in found.deviations.items() if d.first is not None}
    assert not beyond, beyond
    assert any(deviation.scale for deviation in found.deviations.values())
    return found


CONTROLLER = DIAGRAMS / "parts" / "reserve_controller.yaml"


def farm_day(**settings):
    """The controller's inputs on the farm's sample day, and what the farm's own made of them."""
    signals = {"p_pv": "pv", "energy": "store.energy", "p_grid": "grid.y", "wanted": "smoother"}
    result = solvers.simulate(DIAGRAMS / "farm.yaml", settings, probes=list(signals.values()))
    inputs = {name: result[signal] for name, signal in signals.items()}
    return inputs, inputs.pop("wanted")

"""Whether the step suits the diagram's fastest mode."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise

import casadi
import numpy as np

from blocks import InputError
from blocks.units import format_quantity
from graph import Diagram
from solvers.engine.gating import with_all_enabled
from solvers.engine.jacobians import jacobian
from solvers.engine.operations.methods import METHODS, Method
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import trace

_TOLERATED_GROWTH = math.log(2)
"""Over the whole run, of a mode that should not grow."""

_TOLERATED_ERROR = 0.01
"""In the size of a ringing mode, under the step or method that is advised."""
_TOLERATED_DAMPING_ERROR = 0.2
"""The same within one time constant, if a short-lived mode only dies away a little sooner."""

_FINEST = 1e-3
"""Radians of a ringing mode per step. A method that needs less is the wrong one."""

_MOST_COUPLED = 1000
"""States in one feedback loop; the modes of more would take longer to find than most runs."""


def step_warning(simulation: Simulation) -> str | None:
    """If the method blows up a mode of the present state: which, and what works."""
    diagram, method = simulation.system.diagram, simulation.stages.method
    duration = max(diagram.steps, 1) * diagram.step

    def blows_up(mode: complex, step: float) -> bool:
        growth = method.growth(complex(min(mode.real, 0), mode.imag) * step)
        return not (growth <= 1 + 1e-12 or math.log(growth) * duration / step <= _TOLERATED_GROWTH)

    modes = [(mode, name) for mode, name in _all_modes(simulation) if mode.real <= 1e-9 * abs(mode)]
    unstable = [(mode, name) for mode, name in modes if blows_up(mode, diagram.step)]
    if not unstable:
        return None
    mode, name = max(unstable, key=lambda pair: abs(pair[0]))
    growing = [mode for mode, _ in unstable]
    steps = (step for step in _shorter_steps(diagram) if _follows(method, growing, step, duration))
    remedies = [f"step: {format_quantity(step, 's')}" for step in islice(steps, 1)]
    if _follows(METHODS["rk4"], growing, diagram.step, duration):
        remedies.append("method: rk4")
    remedies.append("method: trapezoidal")
    return (
        f"the step of {format_quantity(diagram.step, 's')} is too long for {diagram.method}: "
        f"a mode of {abs(mode):.4g} rad/s, mostly in '{name}', grows where it should "
        f"{'die away' if mode.real < -1e-9 * abs(mode) else 'keep its size'}. "
        f"Use {', or '.join(remedies)}."
    )


def _follows(method: Method, modes: list[complex], step: float, duration: float) -> bool:
    """Whether each mode is resolved, and a ringing one keeps its right size while it lasts."""
    for mode in modes:
        if abs(mode) * step > 1:
            return False
        if abs(mode.imag) > abs(mode.real):
            lasts = duration / max(-mode.real * duration, 1)
            error = math.log(method.growth(mode * step)) / step - mode.real
            dies_sooner = error < 0 and lasts < duration / 10
            tolerated = _TOLERATED_DAMPING_ERROR if dies_sooner else _TOLERATED_ERROR
            if abs(mode) * step < _FINEST or abs(error) * lasts > tolerated:
                return False
    return True


def _shorter_steps(diagram: Diagram) -> Iterator[float]:
    """Round steps, the longest first, of which the diagram's periods are still multiples."""
    parts = diagram.blocks.values()
    counts = [part.steps_per_period or 0 for part in parts if part.block and part.block.period]
    counts += [probe.timing.every for probe in diagram.probes.values() if probe.timing.every > 1]
    common = math.gcd(*counts) * diagram.step
    for power in range(math.floor(math.log10(diagram.step)), -30, -1):
        round_ones = [float(f"{digit}e{power}") for digit in (5, 2, 1)]
        fitting = [s for s in round_ones if math.isclose(common / s, round(common / s))]
        yield from (step for step in fitting if step < diagram.step)


def _all_modes(simulation: Simulation) -> list[tuple[complex, str]]:
    """Those of the present state, and those that appear once every subsystem is enabled."""
    modes = _modes(simulation)
    if enabled := with_all_enabled(simulation.system.diagram):
        with suppress(InputError):  # what is disabled need not be able to start
            modes += _modes(Simulation(trace(enabled)))
    return modes


def _modes(simulation: Simulation) -> list[tuple[complex, str]]:
    """Eigenvalues of the states that the method integrates, each with its main block."""
    states = list(simulation.stages.slopes)
    if not states:
        return []
    slopes, symbols = [s.derivative for s in states], [s.symbol for s in states]
    try:
        matrix = jacobian(simulation, simulation.stages.just_after(), slopes, symbols)
    except np.linalg.LinAlgError:  # a singular loop, which the run itself reports
        return []
    if not matrix.is_regular() or casadi.norm_inf(matrix) > 1e200:
        return []
    matrix = casadi.sparsify(matrix)
    _, order, bounds = matrix.sparsity().scc()
    modes, owner = [], simulation.system.diagram.owner
    for start, end in pairwise(bounds):
        members = order[start:end]
        if len(members) <= _MOST_COUPLED:
            values, vectors = np.linalg.eig(matrix[members, members].full())
            for value, main in zip(values, np.abs(vectors).argmax(axis=0), strict=True):
                modes.append((complex(value), owner(states[members[main]].name)))
    return modes

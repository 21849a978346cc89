"""Whether the step suits the diagram's fastest mode."""

import math
from itertools import pairwise

import casadi
import numpy as np

from blocks.units import format_quantity
from solvers.engine.jacobians import jacobian
from solvers.engine.simulation import Simulation

_TOLERATED_GROWTH = math.log(2)
"""Over the whole run, of a mode that should not grow."""

_MOST_COUPLED = 1000
"""States in one feedback loop; the modes of more would take longer to find than most runs."""


def step_warning(simulation: Simulation) -> str | None:
    """If the method blows up a mode of the present state: which, and a step that works."""
    diagram, method = simulation.system.diagram, simulation.stages.method
    duration = max(diagram.steps, 1) * diagram.step

    def blows_up(mode: complex, step: float) -> bool:
        growth = method.growth(complex(min(mode.real, 0), mode.imag) * step)
        return not (growth <= 1 + 1e-12 or math.log(growth) * duration / step <= _TOLERATED_GROWTH)

    modes = [(mode, name) for mode, name in _modes(simulation) if mode.real <= 1e-9 * abs(mode)]
    unstable = [(mode, name) for mode, name in modes if blows_up(mode, diagram.step)]
    if not unstable:
        return None
    mode, name = max(unstable, key=lambda pair: abs(pair[0]))
    decade = math.floor(math.log10(diagram.step))
    steps = (float(f"{digit}e{power}") for power in range(decade, -320, -1) for digit in (5, 2, 1))
    works = next(
        step
        for step in steps
        if step < diagram.step
        and all(abs(mode) * step <= 1 and not blows_up(mode, step) for mode, _ in unstable)
    )
    return (
        f"the step of {format_quantity(diagram.step, 's')} is too long for {diagram.method}: "
        f"a mode of {abs(mode):.4g} rad/s, mostly in '{name}', grows where it should die away. "
        f"Use step: {format_quantity(works, 's')}, or method: trapezoidal."
    )


def _modes(simulation: Simulation) -> list[tuple[complex, str]]:
    """Eigenvalues of the continuous states between two instants, each with its main block."""
    states = [state for state in simulation.system.equations.states if state.derivative is not None]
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
    modes = []
    for start, end in pairwise(bounds):
        members = order[start:end]
        if len(members) <= _MOST_COUPLED:
            values, vectors = np.linalg.eig(matrix[members, members].full())
            for value, main in zip(values, np.abs(vectors).argmax(axis=0), strict=True):
                modes.append((complex(value), states[members[main]].name.rpartition(".")[0]))
    return modes

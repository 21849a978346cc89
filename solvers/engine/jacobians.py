"""Exact derivatives of a system at the instant that a run has reached."""

from typing import Any

import casadi
import numpy as np

from models.maths import Signal
from solvers.engine.implicit import Solution
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import column


def jacobian(
    simulation: Simulation, at: Solution, outputs: list[Signal], inputs: list[Signal]
) -> Any:
    """d outputs / d inputs as a sparse matrix, with the algebraic loops following along."""
    from scipy import sparse

    tears = simulation.system.tears
    symbolic = casadi.jacobian(
        column(outputs + [tear.definition for tear in tears]),
        column(inputs + [tear.symbol for tear in tears]),
    )
    entries = simulation.stages.translator.matrix(symbolic)
    values = simulation.evaluate(list(map(at, entries.values())))
    rows, columns = np.array(list(entries), dtype=int).reshape(-1, 2).T
    matrix = sparse.csr_array((values, (rows, columns)), shape=symbolic.shape)
    m, n = len(outputs), len(inputs)
    if not tears:
        return matrix
    loops = np.linalg.solve(np.eye(len(tears)) - matrix[m:, n:].toarray(), matrix[m:, :n].toarray())
    return matrix[:m, :n] + matrix[:m, n:] @ sparse.csr_array(loops)

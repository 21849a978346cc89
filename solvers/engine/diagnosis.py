"""Finding out why the machine code stopped, by examining the instant at which it did."""

import math

import numpy as np

from blocks.units import format_quantity
from solvers.engine.operations.implicit import DIVERGED, SINGULAR, Iteration
from solvers.engine.simulation import Simulation
from solvers.engine.stability import step_warning

_REASONS = {SINGULAR: "is singular", DIVERGED: "does not converge"}


def diagnose(simulation: Simulation) -> str:
    """When, where and why, and on a second line what to do."""
    steps = float(simulation.count)
    if (splitting := simulation.step.splitting) and simulation.memory[splitting.phases.slot.data]:
        steps += simulation.memory[splitting.position.data]
        found = _failed_iteration(simulation) or _bad_state(simulation) or _phase(simulation)
    else:
        found = _failed_iteration(simulation) or _not_finite(simulation) or _check(simulation)
    (cause, remedy), time = found, steps * simulation.system.diagram.step
    return f"the run stopped at t = {time:.12g} s: {cause}" + (f"\n  {remedy}" if remedy else "")


def _failed_iteration(simulation: Simulation) -> tuple[str, str] | None:
    statuses: dict[Iteration, float] = dict(simulation.start_failures)
    statuses |= {
        it: simulation.memory[slot.data] for it, slot in simulation.step.last_statuses.items()
    }
    now = simulation.stages.instant.iterations
    statuses |= zip(now, simulation.evaluate([it.status for it in now]), strict=True)
    for iteration, status in statuses.items():
        if status in _REASONS:
            return f"{iteration.subject.description} {_REASONS[status]}", iteration.subject.remedy
    return None


def _bad_state(simulation: Simulation) -> tuple[str, str] | None:
    for state, slot in simulation.stages.slots.items():
        if not state.held and not math.isfinite(simulation.memory[slot.data]):
            return f"'{state.name}' is no longer finite", _step_advice(simulation)
    return None


def _phase(simulation: Simulation) -> tuple[str, str]:
    """A check within a step has failed."""
    assert simulation.step.splitting
    phases = simulation.step.splitting.phases
    checks = [c for c in phases.checks if c.phase == simulation.memory[phases.slot.data]]
    holds = simulation.evaluate([check.holds for check in checks])
    return checks[holds.argmin()].explain(simulation.evaluate)


def _not_finite(simulation: Simulation) -> tuple[str, str] | None:
    slots, step = simulation.stages.slots, simulation.step
    states = {s.name: simulation.memory[slot.data] for s, slot in slots.items() if not s.held}
    named = step.live_signals | {f"probe {name}": node for name, node in step.recorded.items()}
    signals = dict(zip(named, simulation.evaluate(list(named.values())), strict=True))
    bad_signals = [name for name, value in signals.items() if not math.isfinite(value)]
    bad_states = [
        state.name
        for state, slot in slots.items()
        if not state.held and not math.isfinite(simulation.memory[slot.data])
    ]
    if bad_states and simulation.count:
        owner = simulation.system.diagram.owner
        outputs = [name for name in bad_signals if owner(name) == owner(bad_states[0])]
        return f"'{(outputs or bad_states)[0]}' is no longer finite", _step_advice(simulation)
    if bad_signals or bad_states:
        name = (bad_signals or bad_states)[0]
        value = (states | signals)[name]
        cause = f"'{name}' is {'not a number' if math.isnan(value) else 'infinite'}"
        if _has_run_away(simulation):
            return cause, _step_advice(simulation)
        return cause, "Look there for a division by zero, or the root or logarithm of a negative."
    if all(simulation.evaluate(step.conditions)):
        values = states | signals
        name = max(values, key=lambda name: abs(values[name]))
        return f"'{name}' has grown to {values[name]:.3g}", _step_advice(simulation)
    return None


def _check(simulation: Simulation) -> tuple[str, str]:
    results = zip(
        simulation.system.equations.checks,
        simulation.evaluate(simulation.step.conditions),
        strict=True,
    )
    check = min(results, key=lambda pair: (bool(pair[1]), simulation.count % pair[0].period))[0]
    cause, _, remedy = check.message.partition("\n")
    return f"{check.block}: {cause}", _unstable_start(simulation) or remedy


def _has_run_away(simulation: Simulation) -> bool:
    finite = simulation.memory[np.isfinite(simulation.memory)]
    return bool(simulation.count and np.abs(finite).max(initial=0) > 1e30)


def _unstable_start(simulation: Simulation) -> str | None:
    warning = step_warning(Simulation(simulation.system))
    return warning and warning[0].upper() + warning[1:]


def _step_advice(simulation: Simulation) -> str:
    shorter = format_quantity(simulation.system.diagram.step / 10, "s")
    return _unstable_start(simulation) or (
        f"The step may be too long: try step: {shorter}. If it fails alike, look for an unstable "
        "loop or a division by zero in what feeds it."
    )

"""Running a diagram from start to stop."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blocks.setup import Files
from graph import Diagram
from graph.interface import Drive
from graph.loading import Source, load_opened
from solvers.driven.feeds import read_feeds
from solvers.engine.diagnosis import diagnose
from solvers.engine.paging import paged_in
from solvers.engine.simulation import Simulation
from solvers.engine.stability import step_warning
from solvers.engine.tracing import trace
from solvers.limits import LimitLog
from solvers.results.result import Result, Trace

Progress = Callable[[float, float], None]
"""Told the simulated time and the stop time, s, some twenty times a second."""


class RunError(RuntimeError):
    """A run stopped early. `result` holds what was recorded until then."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds what was recorded until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result.stopped)
        self.result = result


def simulate(
    diagram: Source,
    parameters: Mapping[str, Any] | None = None,
    *,
    stop: float | str | None = None,
    probes: Sequence[str] = (),
    progress: Progress | None = None,
    inputs: Mapping[str, Any] | None = None,
) -> Result:
    """Run a diagram, given as a YAML file's path or as a dictionary. Nothing is written.

    `parameters` replace the diagram's own, and `probes` names further signals to record.
    `inputs` has for each of the diagram's inputs a number, an array with a value for each step, or
    a pandas series over time. They are in SI, and each value is held until the next.
    Raises `InputError` if the input is wrong and `RunError` if the run fails.
    """
    started = time.perf_counter()
    stop_time = {} if stop is None else {"simulation.stop": stop}
    drive = None if inputs is None else Drive(read_feeds(inputs))
    loaded = load_opened(diagram, {**(parameters or {}), **stop_time}, probes, Files(), drive)
    return run(loaded, progress=progress, load_seconds=time.perf_counter() - started)


def run(diagram: Diagram, *, progress: Progress | None = None, load_seconds: float = 0.0) -> Result:
    """Compile, step and measure a loaded diagram."""
    started = time.perf_counter()
    simulation = Simulation(trace(diagram))
    too_long = step_warning(simulation)
    seconds = {"load": load_seconds, "compile": time.perf_counter() - started}
    return finish(simulation, too_long, progress, seconds)


def finish(
    simulation: Simulation,
    too_long: str | None,
    progress: Progress | None = None,
    seconds: Mapping[str, float] = {},
) -> Result:
    """Take the steps that are left, and measure. `too_long` is the start's `step_warning`."""
    started, diagram = time.perf_counter(), simulation.system.diagram
    simulation.last_count = diagram.steps
    with closing(simulation), paged_in(simulation.step.rows.values()):
        if simulation.count <= diagram.steps:
            simulation.compile()
        compiled = time.perf_counter()
        with deferred_interrupt() as interrupt:

            def keep_going() -> bool:
                if progress:
                    progress(simulation.count * diagram.step, diagram.steps * diagram.step)
                return not interrupt.is_set()

            is_sound = simulation.advance(diagram.steps + 1, keep_going)
    finished = time.perf_counter()
    result = collect(diagram, simulation, simulation.step.rows)
    result.seconds = {
        **seconds,
        "compile": seconds.get("compile", 0.0) + compiled - started,
        "run": finished - compiled,
    }
    log = LimitLog(diagram, simulation.step.tallies, result.steps + (not is_sound))
    result.limits = log.limits
    result.warnings += log.warnings()
    if not is_sound:
        result.stopped = log.behind_stop(diagnose(simulation))
        raise RunError(result.stopped, result)
    result.warnings += [too_long] if too_long else []
    if not interrupt.is_set():
        try:
            measure(diagram, result, log)
        except KeyboardInterrupt:
            interrupt.set()
    if interrupt.is_set():
        result.stopped = f"interrupted at t = {result.steps * diagram.step:.12g} s"
        raise Interrupted(result)
    result.seconds["measure"] = time.perf_counter() - finished
    return result


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Note Ctrl-C, so that the run stops between two chunks with its state whole."""
    interrupt = threading.Event()
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupt
        return
    signal.signal(signal.SIGINT, lambda *_: interrupt.set())
    try:
        yield interrupt
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def collect(
    diagram: Diagram, simulation: Simulation, recorded: Mapping[str, NDArray[np.float64]]
) -> Result:
    """The rows that have been recorded so far, as yet without metrics."""
    last, traces = simulation.count - 1, {}
    for name, probe in diagram.probes.items():
        timing = probe.timing
        rows = min(max((last - timing.first) // timing.every + 1, 0), timing.rows)
        values = recorded[name][:rows]
        traces[name] = Trace(values, probe.unit, replace(timing, rows=rows), diagram.step)
    return Result(
        name=diagram.name,
        traces=traces,
        step=diagram.step,
        steps=max(last, 0),
        record=diagram.record,
        plots=diagram.plots,
        xy_plots=diagram.xy_plots,
        parameters=diagram.parameters,
        start=diagram.start,
        warnings=[*diagram.warnings, *simulation.warnings()],
        diagram=diagram,
        ended_by=simulation.ended_by,
    )


def measure(diagram: Diagram, result: Result, log: LimitLog) -> None:
    """A metric that cannot be had is a warning: the probes are still worth keeping."""
    recordings = result.recordings()
    for name, metric in diagram.metrics.items():
        try:
            measurement = metric.measure(recordings)
            if log.limits and (verdict := measurement.verdict) and not verdict.met:
                text = verdict.text + log.behind_verdict(metric.violations(recordings))
                measurement = replace(measurement, verdict=replace(verdict, text=text))
            result.measurements[name] = measurement
        except ValueError as error:
            result.warnings.append(f"metric '{name}' has no value: {error}")
        else:
            result.warnings += [f"{name}: {warning}" for warning in measurement.warnings]

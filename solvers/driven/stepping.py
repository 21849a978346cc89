"""A diagram inside the user's own loop."""

import itertools
import numbers
import time
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, Self

import numpy as np

from blocks import ANY, InputError
from blocks.errors import Location, suggestion
from blocks.setup import in_steps, whole_steps
from blocks.units import si_unit
from graph.document import from_python
from graph.loading import Source, duration_warnings
from graph.values import Given, Scope
from solvers.driven.opened import OpenSystem, open_system
from solvers.driven.stepper import Moment, Stepper
from solvers.engine.diagnosis import diagnose
from solvers.engine.stability import step_warning
from solvers.limits import LimitLog
from solvers.results.result import Result
from solvers.running import RunError, collect, deferred_interrupt, measure

_UNWATCHED_STEPS = 2000
"""More than these at once go in chunks, between which Ctrl-C is heard."""

_MOST_DURATIONS = 1000


def start(
    diagram: Source,
    parameters: Mapping[str, Any] | None = None,
    *,
    probes: Sequence[str] = (),
    tunable: Sequence[str] = (),
) -> "Run":
    """Compile a diagram, given as for `simulate`, and leave it at time 0 to be stepped.

    `probes` names further signals to read and record, and `tunable` the parameters that may be set
    as the run goes. The run has no stop time.
    """
    started = time.perf_counter()
    return Run(open_system(diagram, parameters, probes=probes, tunable=tunable), started)


@dataclass(frozen=True, eq=False, repr=False)
class Saved:
    """All that a run was at one instant. `Run.restore` takes it, any number of times."""

    time: float
    _owner: object
    _moment: Moment
    _unset: frozenset[str]


class Run:
    """A diagram under way. `run[name]` sets an input or a tunable parameter, or reads a signal.

    Values are in SI. An input is held until it is set again, and an output or a probe is read at
    the present instant, with the inputs as they stand. A vector is an array.
    """

    def __init__(self, opened: OpenSystem, started: float) -> None:
        self._opened, self._diagram = opened, opened.system.diagram
        self._stepper = stepper = Stepper(opened)
        self.step = self._diagram.step
        """The simulation's step, s."""
        self._memory, self._results = stepper.memory.data, stepper.reader.results.data
        self._settable, self._readable = stepper.settable, stepper.readable
        self._unset = set(opened.inputs)
        """The inputs that were given no value at time 0."""
        self._durations: dict[object, int] = {None: 1}
        self._clear_until = 0
        """Up to this count, a step needs nothing but the machine code."""
        self._is_read = self._is_closed = False
        self._too_long: list[str | None] = []
        self._seconds = {"compile": time.perf_counter() - started}
        self._take: Callable[[int, int], int] = stepper.compile().bound(stepper.memory)
        kernel = stepper.reader.kernel
        self._read: Callable[[int, int], int] = kernel.bound(stepper.memory) if kernel else min

    @property
    def time(self) -> float:
        """The present instant, s."""
        return self._stepper.count * self.step

    @property
    def ended_by(self) -> str | None:
        """The `Stop` block that has ended the run, if one has."""
        return self._stepper.ended_by

    @property
    def units(self) -> dict[str, str]:
        """The SI unit of all that can be set or read; empty where it has none or it is unknown."""
        opened, probes = self._opened, self._diagram.probes.items()
        units = {name: probe.unit and si_unit(probe.unit) for name, probe in probes}
        units |= {name: self._diagram.units.get(port) for name, port in opened.outputs.items()}
        units |= {name: opened.unit_of(name) for name in self._settable}
        return {name: unit or "" for name, unit in units.items()}

    def __setitem__(self, name: str, value: Any) -> None:
        if name not in self._settable:
            if elements := _elements(name, self._settable):
                self._set_vector(name, elements, value)
                return
            raise KeyError(
                f"'{name}' is neither an input nor a tunable parameter. "
                + suggestion(name, self._settable)
                + " To change a parameter, name it in start's 'tunable'."
            )
        number = value if isinstance(value, float) else self._number(name, value)
        if number - number:
            raise InputError(f"'{name}' cannot be {number}", "Give a finite number.")
        self._memory[self._settable[name]] = number  # type: ignore[call-overload]
        self._is_read = False
        if self._unset and not self._stepper.count:
            self._unset.discard(name)

    def __getitem__(self, name: str) -> Any:
        index = self._readable.get(name)
        if index is None:
            if name in self._settable:
                return self._memory[self._settable[name]]
            if elements := _elements(name, self._readable) or _elements(name, self._settable):
                return np.array([self[element] for element in elements])
            raise KeyError(
                f"'{name}' is neither an output nor a probe. {suggestion(name, self.units)} "
                "To read another signal, name it in start's 'probes'."
            )
        if not self._is_read:
            count = self._stepper.count
            if not self._clear_until:
                self._check_open()
                if not count:
                    self._stepper.begin()
            self._read(count, count + 1)
            self._is_read = True
        value = self._results[index]
        if value - value:
            self.result()  # which says why, unless nothing else rests on this signal
            raise RunError(f"'{name}' is {value} at t = {self.time:.12g} s")
        return value

    def advance(self, duration: float | str | timedelta | None = None) -> None:
        """Go on by a whole number of steps, given in seconds or as in "10 ms"; by default by one.

        Raises `RunError` if a check fails. The run then stands at the instant at which it did.
        """
        steps = self._durations.get(duration) or self._steps_in(duration)
        stepper = self._stepper
        first, self._is_read = stepper.count, False
        end = first + steps
        if end <= self._clear_until and 0 < steps <= _UNWATCHED_STEPS:
            try:
                stepper.count = self._take(first, end)
            except KeyboardInterrupt:  # Python hears it just as the steps have been taken
                stepper.count = end
                raise
            if stepper.count == end:
                return
        self._check_open()
        if stepper.count == first and (block := self.ended_by):
            raise RunError(f"'{block}' has ended the run", self.result())
        self._advance_to(end)

    def snapshot(self) -> Saved:
        """The state, the inputs and the recording as they stand, for `restore`."""
        return Saved(self.time, self._diagram, self._stepper.remembered(), frozenset(self._unset))

    def restore(self, saved: Saved) -> None:
        """Go back, or forward, to a snapshot of this run."""
        if getattr(saved, "_owner", None) is not self._diagram:
            raise InputError(
                "this is no snapshot of this run", "Give what its snapshot() returned."
            )
        self._stepper.recall(saved._moment)
        self._unset, self._clear_until, self._is_read = set(saved._unset), 0, False

    def result(self) -> Result:
        """What `simulate` gives for a run that stops now. The run can go on afterwards."""
        saved = self.snapshot()
        try:
            self._stepper.last_count = self._stepper.count
            self._advance_to(self._stepper.count + 1)
            result, log = self._recorded(is_sound=True)
        finally:
            self._stepper.last_count = None
            self.restore(saved)
            if self._is_closed:
                self._stepper.close()
        result.warnings += filter(None, self._too_long)
        assert result.diagram is not None
        measure(result.diagram, result, log)
        return result

    def close(self) -> None:
        """Free the machine code. The run cannot go on, but still has its `result`."""
        self._is_closed, self._is_read, self._clear_until = True, False, 0
        self._stepper.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Run '{self._diagram.name}' at t = {self.time:.12g} s>"

    def _check_open(self) -> None:
        if self._is_closed:
            raise RunError("the run is closed\n  Step and read it inside its 'with' block.")

    def _advance_to(self, end: int) -> None:
        stepper, self._clear_until = self._stepper, 0
        if not stepper.count:
            stepper.begin()
            self._too_long = self._too_long or [step_warning(stepper)]
        with deferred_interrupt() as interrupt:
            is_sound = stepper.record_until(end, lambda: not interrupt.is_set())
        if interrupt.is_set():
            raise KeyboardInterrupt
        if not is_sound:
            result, log = self._recorded(is_sound=False)
            result.stopped = self._out_of_range() or log.behind_stop(diagnose(stepper))
            raise RunError(result.stopped, result)
        if stepper.count and not self._is_closed:
            self._take = stepper.compile().bound(stepper.memory)
            self._clear_until = stepper.recorder.room()

    def _out_of_range(self) -> str | None:
        values = {name: self[name] for name in self._opened.parameters}
        for check in self._opened.range_checks:
            if not self._opened.ledger.value_of(check.condition, values):
                return f"the run stopped at t = {self.time:.12g} s: {check.block}: {check.message}"
        return None

    def _recorded(self, *, is_sound: bool) -> tuple[Result, LimitLog]:
        stepper = self._stepper
        rows = stepper.recorder.empty(stepper.count).joined()
        probes = {
            name: replace(probe, timing=replace(probe.timing, rows=len(rows[name])))
            for name, probe in self._diagram.probes.items()
        }
        diagram = replace(self._diagram, steps=max(stepper.count - 1, 0), probes=probes)
        result = collect(diagram, stepper, rows)
        result.seconds = dict(self._seconds)
        log = LimitLog(diagram, stepper.step.tallies, result.steps + (not is_sound))
        result.limits = log.limits
        result.warnings += [
            f"the input '{name}' was not set at time 0, and began at 0"
            for name in sorted(self._unset)
        ]
        result.warnings += duration_warnings(diagram) + log.warnings()
        return result, log

    def _set_vector(self, name: str, elements: list[str], values: Any) -> None:
        values = values if np.ndim(values) else [values] * len(elements)
        if len(values) != len(elements):
            raise InputError(
                f"'{name}' has {len(elements)} elements, but is given {len(values)}",
                "Give a value for each, or one for all.",
            )
        for element, value in zip(elements, values, strict=True):
            self[element] = value

    def _number(self, name: str, value: Any) -> float:
        if isinstance(value, numbers.Real):
            return float(value)
        return _given(value, name).number(self.units[name] or ANY)

    def _steps_in(self, duration: Any) -> int:
        if isinstance(duration, timedelta):
            seconds = duration.total_seconds()
        elif isinstance(duration, np.timedelta64):  # a whole number too, of its own unit
            seconds = float(duration / np.timedelta64(1, "s"))
        elif isinstance(duration, numbers.Real):
            seconds = float(duration)
        else:
            seconds = _given(duration, "advance").number("s")
        if seconds < 0:
            raise InputError("a run cannot go back in time", "Restore a snapshot.")
        # A difference of two times is as exact as they are.
        steps = round(in_steps(seconds, self.step))
        if abs(seconds - steps * self.step) > 1e-14 * self.time:
            steps = whole_steps(seconds, self.step, "duration")
        if len(self._durations) < _MOST_DURATIONS:
            self._durations[duration] = steps
        return steps


def _elements(name: str, names: Container[str]) -> list[str]:
    return list(
        itertools.takewhile(names.__contains__, (f"{name}[{n}]" for n in itertools.count(1)))
    )


def _given(value: Any, name: str) -> Given:
    return Given(from_python(value, Location(name), Path.cwd()), Scope({}, {}))

"""What a block can know and ask for while a diagram loads."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from blocks.data.series import Series
from blocks.errors import InputError
from blocks.units import format_quantity

T = TypeVar("T")

MOST_STEPS = 2**52
"""Beyond this a double no longer counts every step."""

LONGEST_DELAY_LINE = 2**28
"""Samples: 2 GiB."""


class Files:
    """Everything read from disk, kept so that many loads read each file once.

    It can be pickled, which lets a machine without those files load the same diagram.
    """

    def __init__(self) -> None:
        self.contents: dict[Hashable, Any] = {}

    def once(self, key: Hashable, read: Callable[[], T]) -> T:
        """What `read` gave the first time that `key` was asked for."""
        if key not in self.contents:
            self.contents[key] = read()
        return self.contents[key]


def in_steps(duration: float, step: float) -> float:
    """`duration / step`, made whole where only rounding keeps it from being so."""
    ratio = duration / step
    if not abs(ratio) < MOST_STEPS:
        raise InputError(
            f"{format_quantity(duration, 's')} is too many steps of {format_quantity(step, 's')}",
            "Shorten the time or lengthen the step.",
        )
    whole = round(ratio)
    return float(whole) if math.isclose(ratio, whole, rel_tol=1e-13, abs_tol=1e-9) else ratio


def whole_steps(duration: float, step: float, key: str, step_name: str = "step") -> int:
    """How many steps make `duration`; an error that names both if that is no whole number."""
    count = in_steps(duration, step)
    if count.is_integer() and (count > 0 or duration == 0):
        return int(count)
    given, unit = format_quantity(duration, "s"), format_quantity(step, "s")
    if count < 1:
        raise InputError(
            f"{key} {given} is shorter than the {step_name}, {unit}",
            f"Use a {step_name} of {given} or a whole fraction of that, or lengthen the {key}.",
            key=key,
        )
    nearest = (format_quantity(n * step, "s") for n in (math.floor(count), math.ceil(count)))
    raise InputError(
        f"{key} {given} ({duration:.10g} s) is not a whole multiple of the {step_name}, "
        f"{unit} ({step:.10g} s)",
        f"Use {' or '.join(nearest)}, or a {step_name} that divides {given}.",
        key=key,
    )


@dataclass
class Setup:
    """The surroundings of one block."""

    path: str
    """The block's name, after those of its subsystems."""
    step: float
    """The simulation's step, s."""
    period: float
    """The interval at which the block acts, s: the step unless it has a `period`."""
    files: Files
    data: list[Series] = field(default_factory=list)
    """Measured data that the block plays. It sets the default stop time, clock and gaps."""
    warnings: list[str] = field(default_factory=list)
    has_period: bool = True
    """Whether the diagram gave the block a `period`."""
    overruled: dict[str, str] = field(default_factory=dict)
    """Keys that other keys leave without effect, each with a sentence that says so."""

    def samples(self, duration: float, key: str) -> int:
        """The periods in `duration`, for a delay line; `key` is the parameter that gave it."""
        name = "period" if self.has_period else "simulation.step"
        return self.fit_in_memory(whole_steps(duration, self.period, key, name), key)

    def nearest_samples(self, duration: float, key: str) -> int:
        """Like `samples`, but rounded, for a window that is swept or tuned."""
        count = in_steps(duration, self.period)
        return self.samples(duration, key) if count < 1 else self.fit_in_memory(round(count), key)

    def fit_in_memory(self, samples: int, key: str) -> int:
        """Refuse a delay line that is too long to keep."""
        if samples > LONGEST_DELAY_LINE:
            raise InputError(
                f"{key} needs a delay line of {samples:,} samples ({samples * 8 / 1e9:,.1f} GB); "
                f"the limit is {LONGEST_DELAY_LINE:,}",
                f"Shorten the {key}, or give the block a longer period.",
                key=key,
            )
        return samples


class TriggeredSetup(Setup):
    """The surroundings of a block in a triggered subsystem, which has no period to read."""

    def __getattribute__(self, name: str) -> Any:
        if name == "period":
            raise needs_a_period()
        return super().__getattribute__(name)


def needs_a_period() -> InputError:
    """The refusal of a block that counts on a fixed time between its instants."""
    return InputError(
        "it needs a fixed time between its instants, and a triggered subsystem has none",
        "Move it out of the subsystem, or use 'enabled: hold' in place of 'trigger'. "
        "To add up or count at each trigger, use a Sum and a UnitDelay.",
    )

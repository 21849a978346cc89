"""When blocks act: the keys `period`, `offset`, `enabled` and `trigger` of a subsystem."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from blocks import Block, Choice, InputError, Parameter, Sampled, optional
from blocks.component import Component
from blocks.setup import whole_steps
from graph.components import build, refusals
from graph.diagram import Gate, Part
from graph.problems import AlreadyReportedError, Problems
from graph.values import Given


class ScheduleSettings(Component, abstract=True):
    """What any subsystem takes, unless its file has a parameter of the same name."""

    period = optional(Parameter("s", "The period of each block inside that has none", above=0))
    offset = optional(Parameter("s", "The first instant of a sampled block", at_least=0))
    enabled = optional(
        Choice(("hold", "reset"), "Run only while the input `enable` is above 0, and else do this")
    )
    trigger = optional(
        Choice(("rising", "falling", "either"), "Act only at these edges of the input `trigger`")
    )


@dataclass(frozen=True)
class Schedule:
    """What a subsystem hands down to the blocks inside it, at any depth."""

    period: Given | None = None
    steps_per_period: int | None = None
    offset_steps: int = 0
    gate: Gate | None = None
    locates_events: bool = False

    @property
    def is_triggered(self) -> bool:
        return self.gate is not None and self.gate.is_triggered

    def completed(self, kind: type[Block], keys: dict[str, Given]) -> dict[str, Given]:
        """A block's keys, with this period unless it has its own."""
        if self.period is None or "period" not in kind.declarations():
            return keys
        has_own = "period" in keys and not keys["period"].is_null()
        return keys if has_own else keys | {"period": self.period}

    def steps_of(self, block: Block, step: float) -> int | None:
        """The steps from one of a block's instants to the next; None if it is continuous."""
        if block.period is not None:
            return whole_steps(block.period, step, "period")
        is_sampled = isinstance(block, Sampled) and not (
            block.follows_events and self.locates_events
        )
        return 1 if is_sampled or self.is_triggered else None

    def within(
        self, part: Part, keys: Mapping[str, Given], step: float | None, problems: Problems
    ) -> "Schedule":
        """The schedule inside a part that has these `keys`."""
        if not keys or step is None:
            return self
        settings = build(ScheduleSettings, keys, part.location, problems, part.path)
        if settings is None:
            raise AlreadyReportedError("its timing is not settled")
        inner = self
        with refusals(settings, keys):
            if settings.period is not None:
                steps = whole_steps(settings.period, step, "period")
                inner = replace(inner, period=keys["period"], steps_per_period=steps)
            if settings.offset is not None:
                inner = replace(inner, offset_steps=whole_steps(settings.offset, step, "offset"))
            if settings.offset and part.block and part.steps_per_period is None:
                raise InputError(
                    "an offset shifts the instants of a sampled block, and this one is continuous",
                    "Give it a period too. To shift a signal in time, use a TransportDelay.",
                    key="offset",
                )
        if not (settings.enabled or settings.trigger):
            return inner
        is_sampled = settings.trigger or self.is_triggered
        gate = Gate(
            part.path,
            settings.enabled,
            settings.trigger,
            inner.steps_per_period or (1 if is_sampled else None),
            inner.offset_steps,
            self.gate,
        )
        return replace(inner, gate=gate)

"""Which limits bound during a run, and what to tell the user of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from blocks.equations import Limit
from blocks.units import format_quantity
from graph import Diagram
from graph.repeats import in_one, likeness, unnumbered
from graph.usage import setting_behind
from solvers.engine.operations.tally import Tally

_MOST_NAMED = 3


@dataclass(frozen=True)
class BoundLimit:
    """A limit that held a block back."""

    block: str
    name: str
    """What the block was, as in 'at its current limit' or 'full'."""
    duration: float
    """For how long in all, s."""
    first: float
    """When it first bound, s."""
    undersized: bool
    """Whether it means that a part is too small. The run then warns of it."""
    key: str | None
    """The setting to change, as `--set` takes it."""
    advice: str


class LimitLog:
    """The limits that bound up to the step `end`, the earliest first."""

    def __init__(self, diagram: Diagram, tallies: Mapping[Limit, Tally], end: int) -> None:
        self._end = end * diagram.step
        self._moment = max(1.0, 2 * diagram.step)
        alike: dict[object, dict[BoundLimit, np.ndarray]] = {}
        for limit, tally in tallies.items():
            steps, rows = tally.stretches(end)
            if len(rows):
                rows = rows * diagram.step
                times = steps * diagram.step, float(rows[0, 0])
                advice = _advice(diagram, limit)
                bound = BoundLimit(limit.block, limit.name, *times, limit.undersized, *advice)
                written = diagram.written_paths.get(limit.block)
                kind = (written, likeness(limit.name), limit.key) if written else bound
                alike.setdefault(kind, {})[bound] = rows
        self._stretches = dict(map(_as_one, alike.values()))
        self.limits = sorted(self._stretches, key=lambda limit: limit.first)

    def warnings(self) -> list[str]:
        """One for each piece of advice, since one part's limits often bind together."""
        groups: dict[str, list[BoundLimit]] = {}
        for limit in self.limits:
            if limit.undersized:
                groups.setdefault(limit.advice or limit.block, []).append(limit)
        warnings = [
            f"{'; '.join(map(_told, group))}. {group[0].advice}".strip()
            for group in groups.values()
        ]
        if len(warnings) > 1:
            warnings[0] += " Mend this first: the limits that bound later may follow from it."
        return warnings

    def behind_verdict(self, violations: Sequence[tuple[float, float]]) -> str:
        """Sentences on the limits that bound during the violations, of which the worst is first."""
        if not violations:
            return ""
        during = {limit: self._during(limit, violations) for limit in self.limits}
        named = [limit for limit in self.limits if limit.undersized and during[limit].any()]
        named = named or [x for x in self.limits if _is_the_user_s(x) and during[x][0]]
        named.sort(key=lambda limit: (not during[limit][0], -during[limit].sum()))
        sentences = []
        for limit in named[:_MOST_NAMED]:
            count, when = int(during[limit].sum()), "At the time"
            if count < len(violations):
                worst = ", the worst among them," if during[limit][0] else ""
                when = f"During {count:,} of the {len(violations):,}{worst}"
            sentences += [f"{when} {limit.block} was {limit.name}.", limit.advice]
        return "".join(f" {sentence}" for sentence in dict.fromkeys(sentences) if sentence)

    def behind_stop(self, message: str) -> str:
        """Why a run stopped, with the part that was the first at a limit before that."""
        began = {}
        for limit, rows in self._stretches.items():
            pauses = np.flatnonzero(rows[1:, 0] - rows[:-1, 1] > self._moment)
            if limit.undersized and rows[-1, 1] >= self._end - self._moment:
                began[limit] = rows[pauses[-1] + 1 if len(pauses) else 0, 0]
        if not began:
            return message
        first = min(began, key=began.__getitem__)
        told = f"From t = {_seconds(began[first])}, {first.block} was {first.name}. {first.advice}"
        cause, *remedies = message.split("\n")
        # Too long a step drives any part into its limits. Other remedies are the vaguer ones.
        place = len(remedies) if "is too long for" in message else 0
        remedies.insert(place, f"  {told.rstrip()}")
        return "\n".join([cause, *remedies])

    def _during(self, limit: BoundLimit, spans: Sequence[tuple[float, float]]) -> np.ndarray:
        rows, (begins, ends) = self._stretches[limit], np.transpose(spans)
        return np.array(rows[:, 0].searchsorted(ends, "right") > rows[:, 1].searchsorted(begins))


def _as_one(copies: dict[BoundLimit, np.ndarray]) -> tuple[BoundLimit, np.ndarray]:
    """One limit of a block's copies: from the earliest, and for as long as the longest."""
    if len(copies) == 1:
        return copies.popitem()
    first = min(copies, key=lambda limit: limit.first)
    key = first.key and unnumbered(first.key)
    limit = replace(
        first,
        block=in_one([each.block for each in copies]),
        duration=max(each.duration for each in copies),
        key=key,
        advice=first.advice.replace(f"'{first.key}'", f"'{key}'"),
    )
    rows = np.concatenate(list(copies.values()))
    begins, ends = np.sort(rows[:, 0]), np.sort(rows[:, 1])
    pauses = begins[1:] > ends[:-1]
    return limit, np.column_stack([begins[np.r_[True, pauses]], ends[np.r_[pauses, True]]])


def _advice(diagram: Diagram, limit: Limit) -> tuple[str | None, str]:
    if limit.key is None:
        return None, limit.remedy
    key, sources = f"{limit.block}.{limit.key}", list[str]()
    if given := diagram.blocks[limit.block].keys.get(limit.key):
        key, sources = setting_behind(key, given)
    named = f"'{key}'"
    if sources:
        named += f", which follows from {' and '.join(map(repr, sources))}"
    return key, limit.remedy.replace("{key}", named)


def _is_the_user_s(limit: BoundLimit) -> bool:
    """A clamp deep inside a subsystem, which no setting reaches, is that subsystem's own affair."""
    return limit.key is not None and limit.key.count(".") <= 1


def _told(limit: BoundLimit) -> str:
    duration = f" for {_seconds(limit.duration)}" if limit.duration else ""
    return f"{limit.block} was {limit.name}{duration}, first at t = {_seconds(limit.first)}"


def _seconds(seconds: float) -> str:
    return format_quantity(float(f"{seconds:.6g}"), "s")

"""Loading a study's cases before they run: to find their errors, and to read each file once."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, TypeVar

from blocks.component import Component
from blocks.data.series import Series
from blocks.errors import InputError, InputErrors
from blocks.setup import Files
from graph import Diagram
from graph.document import YamlNode
from graph.loading import Source
from graph.problems import Problems
from graph.repeats import grouped
from graph.usage import mentioned, no_effect
from solvers.studies.bundles import outline
from solvers.studies.confirm_case import Confirmation
from solvers.studies.measure_case import load_case, narrowed
from solvers.studies.study_file.case import Case
from solvers.studies.study_file.check_names import check_names
from solvers.studies.study_file.keys import OPTIMUM
from solvers.studies.study_file.read_study import Study
from solvers.studies.study_file.sweep_section import nodes_of
from solvers.studies.workers.pools import Job
from solvers.studies.workers.portable import dumps
from solvers.studies.workers.user_types import load_scripts, pack_types, source_digests
from solvers.version import VERSION

T = TypeVar("T")

_FEW_CASES = 16


class _NotingFiles(Files):
    """Notes which entries a load asks for, and does not try a faulty file twice."""

    def __init__(self) -> None:
        super().__init__()
        self.asked: set[Hashable] = set()
        self._errors: dict[Hashable, InputError] = {}

    def once(self, key: Hashable, read: Callable[[], T]) -> T:
        if key in self._errors:
            raise self._errors[key].with_traceback(None)
        before = set(self.asked)
        try:
            content = super().once(key, read)
        except InputError as error:
            self._errors[key] = error
            raise
        self.asked = before | {key}  # what was asked for only to make this entry is not needed
        return content


class Plan:
    """A study checked against its diagram, and ready to run without the disk.

    Loading costs a fifth of a short run, and cannot be shared out. So of many cases that differ
    only in numbers, those between the first and the last are taken on trust.
    """

    example: Diagram
    """The first case that loads. No other diagram is kept."""

    def __init__(
        self,
        source: Source,
        overrides: Mapping[str, Any],
        blocks: Sequence[str | os.PathLike[str]] = (),
        *,
        strict: bool = False,
        confirm: bool = False,
    ) -> None:
        """Raises `InputError` if the study is wrong or no case loads; if `strict`, if one fails."""
        self.files, problems, self._scripts = _NotingFiles(), Problems(), load_scripts(blocks)
        study = Study(source, overrides, self.files, problems)
        if not problems.count and self._is_long(study):
            study = Study(source, overrides, self.files, problems, is_long=True)
        self.study = study
        self.confirmation: Confirmation | None = None
        if confirm and not problems.count:
            self.confirmation = Confirmation(*study.second_diagram(self.files))
        self.metrics: tuple[str, ...] = ()
        """Those that every case measures; the optimum is not among them."""
        self.parameters: dict[str, Any] = {}
        """Those that are the same in all cases, in SI."""
        self.refused: dict[int, InputError] = {}
        """The cases that do not load, by number."""
        self.trusted: set[int] = set()
        self.data_notes: dict[str, None] = {}
        """What was inferred about the data of any case, each once."""
        self._types: dict[type[Component], None] = {}
        self.case_bytes = 0
        """The memory that the largest case needs for its probes."""
        self._effects: dict[str, dict[str, bool]] = defaultdict(dict)
        """By parameter and case name: whether setting it had an effect in any row."""
        self._needs: dict[int, frozenset[Hashable]] = {}
        self._outlines: dict[int, Hashable] = {}
        """By case: see `outline`."""
        self._packed: dict[Hashable, tuple[str, bytes]] = {}
        self._variations: dict[int, list[dict[str, YamlNode]]] = defaultdict(list)
        for picture in study.pictures or []:
            for number in picture.cases if picture.variations else []:
                self._variations[number] += map(nodes_of, picture.variations)
        for numbers in _alike(study.cases):
            self._inspect_group(numbers, strict or len(numbers) <= _FEW_CASES)
        for error in self.refused.values() if strict or not hasattr(self, "example") else []:
            for each in error.errors if isinstance(error, InputErrors) else [error]:
                problems.add(each)
        if hasattr(self, "example"):
            check_names(study, self.example, self.metrics, problems)
        problems.raise_any()
        study.warnings += self._idle_settings()
        if self.confirmation:
            self.confirmation.raise_if_unusable()
            study.warnings += self.confirmation.warnings
        self._user_types = pack_types(self._scripts, self._types)
        facts = [
            VERSION,
            _content(study.document),
            {name: _content(node) for name, node in study.parameters.items()},
            [[setting.value for setting in case.swept.values()] for case in study.cases],
            [(key, _content(value)) for key, value in self.files.contents.items()],
            self._user_types,
            source_digests(self._types),
        ]
        self.fingerprint = hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()
        """Changes with anything that could change a figure."""

    @property
    def data(self) -> list[Series]:
        return [value for value in self.files.contents.values() if isinstance(value, Series)]

    @property
    def start(self) -> datetime | None:
        """What the clock showed at time 0, if all data that tells agrees."""
        starts = {series.start for series in self.data if series.start}
        return starts.pop() if len(starts) == 1 else None

    def job(self, work: Callable[[Files], Any], number: int | None = None) -> Job:
        """With the files of that case, under names that are unique to their content."""
        needs = frozenset() if number is None else self._needs[number]
        for key in needs - self._packed.keys():
            packed = dumps((key, self.files.contents[key]))
            self._packed[key] = hashlib.sha256(packed).hexdigest(), packed
        parcels = dict(self._packed[key] for key in needs)
        return Job(work, parcels, self._user_types, may_read=number not in self.trusted)

    def likely_alike(self, numbers: Iterable[int]) -> list[list[int]]:
        """Those of the cases that may share a loop with others, in groups."""
        groups = defaultdict(list)
        for number in numbers:
            if self._outlines.get(number) is not None:
                groups[self._outlines[number], self._needs[number]].append(number)
        return [group for group in groups.values() if len(group) > 1]

    def distrust(self, number: int) -> None:
        """Load a case that was taken on trust, and add what it needs to the plan."""
        self.trusted.discard(number)
        self._inspect(number)
        self._user_types = pack_types(self._scripts, self._types)

    def _is_long(self, study: Study) -> bool:
        """By its first case. One that does not load may only have too many rows to record."""
        if study.long_runs is None:
            return False
        try:
            diagram = load_case(study.diagram, study.cases[0].parameters, self.files)
        except InputError:
            return True
        return diagram.steps >= study.long_runs.steps

    def _inspect(self, number: int) -> None:
        """Load a case, and note what it needs."""
        case = self.study.cases[number]
        self.files.asked.clear()
        ends = case.tuning.ends if case.tuning else (None,)
        if errors := [e for end in ends if (e := self._try(number, case.parameters_at(end)))]:
            self.refused[number] = errors[0]
            if case.tuning and len(errors) == 1:
                self.refused[number] = case.tuning.place.error(
                    f"the diagram refuses one end of the tuning's range: {errors[0]}",
                    "Move 'from' or 'to' inwards.",
                )
        for variation in self._variations.get(number, []):
            with suppress(InputError):  # a warning when the picture is drawn
                self._load(case.parameters | variation)
        self._needs[number] = frozenset(self.files.asked)

    def _idle_settings(self) -> Iterator[str]:
        """Warnings. What all cases share need only matter to one of them."""
        shared = {*self.study.parameters, *self.study.common_sweep}
        read_by_study = set(mentioned(self.study.document))
        for name, effects in self._effects.items():
            idle = [case for case, has_effect in effects.items() if not has_effect]
            if name in read_by_study:
                continue
            if name not in shared:
                yield from (f"case '{case}': {no_effect(name)}" for case in idle)
            elif len(idle) == len(effects):
                yield no_effect(name)

    def _inspect_group(self, numbers: list[int], every_case: bool) -> None:
        first, last = numbers[0], numbers[-1]
        for number in dict.fromkeys((first, last)):
            self._inspect(number)
        is_sound = self.refused.keys().isdisjoint((first, last))
        trust = not every_case and is_sound and self._needs[first] == self._needs[last]
        for number in numbers[1:-1]:
            if trust and number not in self._variations:
                self.trusted.add(number)
                self._needs[number] = self._needs[first]
            else:
                self._inspect(number)
        if trust:
            self._infer_outlines(numbers)

    def _infer_outlines(self, numbers: list[int]) -> None:
        """If the first and last case differ in outline, find the swept parameters behind that."""
        first, last = (self.study.cases[numbers[at]] for at in (0, -1))
        ends = [self._outlines.get(numbers[at]) for at in (0, -1)]

        def is_shaping(name: str) -> bool:
            with suppress(InputError):
                parameters = first.parameters | {name: last.parameters[name]}
                return outline(load_case(self.study.diagram, parameters, self.files)) != ends[0]
            return True

        if ends[0] == ends[1]:
            self._outlines |= dict.fromkeys(numbers, ends[0])
        else:
            shaping = list(filter(is_shaping, first.swept))
            for number in numbers:
                swept = self.study.cases[number].swept
                self._outlines[number] = numbers[0], *(swept[name].value for name in shaping)

    def _try(self, number: int, parameters: dict[str, YamlNode]) -> InputError | None:
        case = self.study.cases[number]
        try:
            diagram = self._load(parameters)
        except InputError as error:
            return error.with_traceback(None)
        self._outlines[number] = None if case.tuning else outline(diagram)
        if self.confirmation and (
            second := self.confirmation.load(case, parameters, diagram, self.files)
        ):
            self._note_needs(second)
        for name in parameters:
            effects = self._effects[name]
            effects[case.name] = effects.get(case.name) or name not in diagram.unused
        return None

    def _load(self, parameters: dict[str, YamlNode]) -> Diagram:
        study = self.study
        diagram = load_case(study.diagram, parameters, self.files)
        if not hasattr(self, "example"):
            self.example = diagram
            self.parameters = {k: v for k, v in diagram.parameters.items() if k not in study.swept}
            own = grouped(diagram.metrics, diagram.vector_metrics)
            chosen = own if study.metrics is None else study.metrics
            self.metrics = tuple(name for name in chosen if name != OPTIMUM or not study.compared)
        self.parameters = {
            k: v for k, v in self.parameters.items() if diagram.parameters.get(k) == v
        }
        self._note_needs(diagram)
        return diagram

    def _note_needs(self, diagram: Diagram) -> None:
        components = [*(part.block for part in diagram.blocks.values()), *diagram.metrics.values()]
        self.data_notes |= {note: None for series in diagram.data for note in series.notes}
        self._types |= {type(component): None for component in components if component}
        rows = sum(probe.timing.rows for probe in narrowed(diagram, self.metrics).probes.values())
        self.case_bytes = max(self.case_bytes, 8 * rows)


def _alike(cases: list[Case]) -> list[list[int]]:
    """The cases' numbers, in groups that differ only in swept numbers."""
    groups = defaultdict(list)
    for number, case in enumerate(cases):
        words = (
            None if isinstance(s.value, float) else (s.text, s.value) for s in case.swept.values()
        )
        groups[case.key, *words].append(number)
    return list(groups.values())


def _content(value: Any) -> Any:
    """What a file says, without where it says it: a new comment changes nothing."""
    if isinstance(value, Series):
        return value.hashes
    if not isinstance(value, YamlNode):
        return value
    if isinstance(value.value, dict):
        return {key: _content(node) for key, node in value.value.items()}
    return list(map(_content, value.value)) if isinstance(value.value, list) else value.value

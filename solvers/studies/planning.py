"""Loading every case before any runs: to find the errors, and to read each file once."""

import hashlib
import os
import pickle
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from blocks.component import Component
from blocks.data.series import Series
from blocks.errors import InputError, InputErrors
from blocks.setup import Files
from graph import Diagram, load
from graph.document import Node
from graph.loading import Source
from graph.problems import Problems
from solvers.studies import user_types
from solvers.studies.bench import Bench, narrowed
from solvers.studies.mentions import check_mentions
from solvers.studies.reading import read_study
from solvers.studies.study import OPTIMUM, Case, Study
from solvers.version import VERSION

T = TypeVar("T")


class _NotingFiles(Files):
    """Notes which entries a load asks for, and does not try a faulty file twice."""

    def __init__(self) -> None:
        super().__init__()
        self.asked: set[Hashable] = set()
        self._errors: dict[Hashable, InputError] = {}

    def once(self, key: Hashable, read: Callable[[], T]) -> T:
        if key in self._errors:
            raise self._errors[key].with_traceback(None)
        try:
            content = super().once(key, read)
        except InputError as error:
            self._errors[key] = error
            raise
        self.asked.add(key)
        return content


@dataclass
class Plan:
    """A checked study, ready to run without the disk."""

    study: Study
    bench: Bench
    metrics: tuple[str, ...]
    """Those that every case measures; the optimum is not among them."""
    example: Diagram
    """The first case that loads."""
    parameters: dict[str, Any]
    """Those that are the same in all cases, in SI."""
    refused: dict[int, InputError]
    """The cases that do not load, by number."""
    fingerprint: str
    """Changes with anything that could change a figure."""
    case_bytes: int
    """The memory that the largest case needs for its probes."""
    data: list[Series]
    files: Files
    needs: list[frozenset[Hashable]]
    """For each case, the entries of `files` that it loads from."""
    _packed: dict[Hashable, tuple[str, bytes]] = field(default_factory=dict)

    @property
    def start(self) -> datetime | None:
        """What the clock showed at time 0, if all data that tells agrees."""
        starts = {series.start for series in self.data if series.start}
        return starts.pop() if len(starts) == 1 else None

    def parcels(self, number: int) -> dict[str, bytes]:
        """A case's files, pickled, under names that are unique to their content."""
        for key in self.needs[number] - self._packed.keys():
            packed = pickle.dumps((key, self.files.contents[key]))
            self._packed[key] = hashlib.sha256(packed).hexdigest(), packed
        return dict(self._packed[key] for key in self.needs[number])


def make_plan(
    source: Source,
    overrides: Mapping[str, Any],
    blocks: Sequence[str | os.PathLike[str]] = (),
) -> Plan:
    """Raises `InputError` if the study is wrong, or if none of its cases loads."""
    files, problems = _NotingFiles(), Problems()
    scripts = user_types.load_scripts(blocks)
    study = read_study(source, overrides, files, problems)
    survey = _Survey(study, files)
    if survey.example is None:
        report_refused(survey.refused, problems)
    else:
        check_mentions(study, survey.example, survey.metrics, problems)
    problems.raise_any()
    assert survey.example
    bench = Bench(study.diagram, user_types.pack(scripts, survey.types))
    facts = [
        VERSION,
        _content(study.document),
        {name: _content(node) for name, node in study.parameters.items()},
        [[setting.value for setting in case.swept.values()] for case in study.cases],
        [(key, _content(value)) for key, value in files.contents.items()],
        bench.user_types,
        user_types.source_digests(survey.types),
    ]
    return Plan(
        study=study,
        bench=bench,
        metrics=survey.metrics,
        example=survey.example,
        parameters=survey.parameters,
        refused=survey.refused,
        fingerprint=hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest(),
        case_bytes=survey.case_bytes,
        data=[value for value in files.contents.values() if isinstance(value, Series)],
        files=files,
        needs=survey.needs,
    )


def report_refused(refused: Mapping[int, InputError], problems: Problems) -> None:
    """Add what keeps cases from loading."""
    for error in refused.values():
        for each in error.errors if isinstance(error, InputErrors) else [error]:
            problems.add(each)


class _Survey:
    """What loading all cases shows. Of the diagrams themselves only the first is kept."""

    def __init__(self, study: Study, files: _NotingFiles) -> None:
        self.study = study
        self.example: Diagram | None = None
        self.metrics: tuple[str, ...] = ()
        self.parameters: dict[str, Any] = {}
        self.refused: dict[int, InputError] = {}
        self.types: dict[type[Component], None] = {}
        self.needs: list[frozenset[Hashable]] = []
        self.case_bytes = 0
        for number, case in enumerate(study.cases):
            files.asked.clear()
            try:
                for parameters in _extremes(case):
                    self._note(load(study.diagram, parameters, files=files))
            except InputError as error:
                self.refused[number] = error.with_traceback(None)
            self._read_variations(number, files)
            self.needs.append(frozenset(files.asked))

    def _note(self, diagram: Diagram) -> None:
        if self.example is None:
            self.example, self.parameters = diagram, diagram.parameters
            chosen = diagram.metrics if self.study.metrics is None else self.study.metrics
            self.metrics = tuple(n for n in chosen if n != OPTIMUM or not self.study.compared)
        self.parameters = {
            name: value
            for name, value in self.parameters.items()
            if diagram.parameters.get(name) == value
        }
        components = [*(part.block for part in diagram.blocks.values()), *diagram.metrics.values()]
        self.types |= {type(component): None for component in components if component}
        rows = sum(probe.timing.rows for probe in narrowed(diagram, self.metrics).probes.values())
        self.case_bytes = max(self.case_bytes, 8 * rows)

    def _read_variations(self, number: int, files: Files) -> None:
        """A picture may vary a case towards files that no case reads."""
        for picture in self.study.pictures or []:
            for variation in picture.variations if number in picture.cases else []:
                nodes = {name: setting.node for name, setting in variation.items()}
                try:
                    parameters = self.study.cases[number].parameters | nodes
                    self._note(load(self.study.diagram, parameters, files=files))
                except InputError:
                    continue  # a warning when the picture is drawn


def _extremes(case: Case) -> Iterator[dict[str, Node]]:
    if case.tuning is None:
        yield case.parameters
    else:
        for value in (case.tuning.first, case.tuning.last):
            yield case.parameters | case.tuning.setting(value)


def _content(value: Any) -> Any:
    """What a file says, without where it says it: a new comment changes nothing."""
    if isinstance(value, Series):
        return value.hashes
    if not isinstance(value, Node):
        return value
    if isinstance(value.value, dict):
        return {key: _content(node) for key, node in value.value.items()}
    return list(map(_content, value.value)) if isinstance(value.value, list) else value.value

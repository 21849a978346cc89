"""Getting every case measured and each distinct optimum once, with a journal to resume from."""

import json
import math
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from blocks.errors import shown_path
from blocks.metrics.metric import Figure
from solvers.results.folders import SaveError
from solvers.running import Progress
from solvers.studies.bundles import BundleResults, bundles, measure_bundle
from solvers.studies.confirm_case import confirm_case
from solvers.studies.measure_case import Outcome, measure_case
from solvers.studies.plan import Plan
from solvers.studies.study_file.case import Case
from solvers.studies.study_file.keys import CONFIRM, MULTIPLE, OPTIMUM
from solvers.studies.tune_case import Tuned
from solvers.studies.workers.pools import Job, Pool, Task, work_off
from solvers.studies.workers.process import Failure

JOURNAL_NAME = ".finished-cases.jsonl"
_LEAST = f"{OPTIMUM}.capacity"


class Journal:
    """A line for each outcome, with the fingerprint of the study that it belongs to."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self._path = folder / JOURNAL_NAME
        self._fingerprint = fingerprint

    def exists(self) -> bool:
        return self._path.is_file()

    def read(self) -> dict[str, Outcome]:
        """What this very study finished earlier."""
        outcomes = {}
        with suppress(OSError), self._path.open("rb") as file:
            for line in file:
                with suppress(ValueError, TypeError, KeyError, AttributeError):  # a torn line
                    fingerprint, key, fields = json.loads(line)
                    if fingerprint == self._fingerprint:
                        outcomes[key] = _outcome(fields)
        return outcomes

    def add(self, key: str, outcome: Outcome) -> None:
        line = json.dumps([self._fingerprint, key, outcome], default=vars)
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="ascii") as file:
                file.write(f"\n{line}")  # the break comes first, to part it from a torn line
        except OSError as error:
            raise SaveError(
                f"cannot write to {shown_path(self._path.parent)}: {error.strerror}\n"
                "  Free some space, or name another folder with --out."
            ) from None

    def remove(self) -> None:
        with suppress(OSError):
            self._path.unlink()


class CaseRunner:
    """The outcomes so far, and the jobs that are left."""

    def __init__(self, plan: Plan, journal: Journal | None) -> None:
        self._plan, self._journal = plan, journal
        self._numbers = range(len(plan.study.cases))
        self._done = journal.read() if journal else {}
        """Cases and their confirmations by their number, and optima by their identity."""
        self._done |= {str(n): Outcome(error=str(error)) for n, error in plan.refused.items()}
        self._further: set[str] = set()
        """The keys of the optima and confirmations that are asked for."""
        self.lanes: list[int] = []
        """How many cases each shared loop had."""

    def finished(self) -> int:
        """How many cases have their figures."""
        outcomes = (self._done.get(str(number)) for number in self._numbers)
        return sum(1 for outcome in outcomes if outcome and not outcome.error)

    def run(self, pool: Pool, progress: Progress) -> None:
        def report() -> None:
            progress(len(self._done), len(self._numbers) + len(self._further))

        work_off(pool, self._tasks(pool), report)

    def outcomes(self) -> list[Outcome | None]:
        """Each case's, with its optimum and its confirmation. None until all have finished."""
        return [self._whole(number) for number in self._numbers]

    def _tasks(self, pool: Pool) -> Iterator[Task | None]:
        """Bundles come first, as they take longest. Their cases then go on one by one."""
        plan = self._plan
        groups = plan.likely_alike(n for n in self._numbers if str(n) not in self._done)
        bundled = {number for group in groups for number in group}
        waiting = deque(number for number in self._numbers if number not in bundled)
        for numbers in bundles(groups, plan.case_bytes, pool.workers):
            yield self._bundle(numbers, waiting) if numbers[1:] else self._task(numbers[0])
        while True:
            yield self._task(waiting.popleft()) if waiting else None

    def _bundle(self, numbers: list[int], waiting: deque[int]) -> Task:
        plan, study = self._plan, self._plan.study
        cases = {number: study.cases[number] for number in numbers}
        work = partial(measure_bundle, study.diagram, cases, plan.metrics, bool(study.compared))
        job = replace(plan.job(work, numbers[0]), may_read=plan.trusted.isdisjoint(numbers))
        results = yield job
        if isinstance(results, BundleResults):  # after a crash, each case is tried alone
            self.lanes += results.lanes
            for number, outcome in results.outcomes.items():
                self._keep(str(number), outcome, self._journal)
        waiting += numbers

    def _keep(self, key: str, result: Outcome | Failure, journal: Journal | None) -> None:
        if isinstance(result, Failure):  # not in the journal: it gets another try
            result = Outcome(error=result.message)
        elif journal:
            journal.add(key, result)
        self._done[key] = result

    def _task(self, number: int) -> Task:
        plan, study, journal = self._plan, self._plan.study, self._journal
        case, key = study.cases[number], str(number)

        def job(case: Case, metrics: Collection[str], has_optimum: bool = False) -> Job:
            work = partial(measure_case, study.diagram, case, metrics, has_optimum)
            return plan.job(work, number)

        if key not in self._done:
            result = yield job(case, plan.metrics, bool(study.compared))
            if isinstance(result, Failure) and number in plan.trusted:
                # It may only lack a file or a type, and the fingerprint would not cover that.
                plan.distrust(number)
                journal = None
                if number in plan.refused:
                    result = Failure(str(plan.refused[number]))
                else:
                    result = yield job(case, plan.metrics, bool(study.compared))
            self._keep(key, result, journal)
        outcome = self._done[key]
        final = replace(case, parameters=case.parameters_at(outcome.tuned_value), tuning=None)
        if outcome.optimum and outcome.optimum not in self._further:
            self._further.add(outcome.optimum)
            if outcome.optimum not in self._done:
                self._keep(outcome.optimum, (yield job(final, [OPTIMUM])), journal)
        if (second := plan.confirmation) and not outcome.error:
            self._further.add(key := f"{CONFIRM} {number}")
            if key not in self._done:
                final = replace(case, parameters=final.parameters | second.parameters)
                work = partial(confirm_case, second.diagram, final, plan.metrics)
                result = yield replace(plan.job(work, number), may_read=True)
                self._keep(key, result, journal)

    def _whole(self, number: int) -> Outcome | None:
        outcome = self._done.get(str(number))
        if outcome is None or outcome.error:
            return outcome
        optimum = self._done.get(outcome.optimum) if outcome.optimum else Outcome()
        second = self._done.get(f"{CONFIRM} {number}")
        if optimum is None or (self._plan.confirmation and second is None):
            return None
        # The optimum's run was that of one case, and its other warnings are about that case.
        own = (f"{OPTIMUM}:", f"metric '{OPTIMUM}'")
        warnings = outcome.warnings + [text for text in optimum.warnings if text.startswith(own)]
        if optimum.error:
            warnings.append(f"the optimum has no value: {optimum.error}")
        return replace(
            outcome,
            figures=self._with_ratios(outcome.figures | optimum.figures),
            warnings=warnings,
            confirmation=second and replace(second, figures=self._with_ratios(second.figures)),
        )

    def _with_ratios(self, measured: dict[str, Figure]) -> dict[str, Figure]:
        study, figures = self._plan.study, dict(measured)
        if study.compared and {study.compared, _LEAST} <= figures.keys():
            multiple = _ratio(figures[study.compared], figures[_LEAST])
            figures[MULTIPLE] = Figure(multiple, headline=True)
        for name, (part, whole) in study.ratios.items():
            if {part, whole} <= figures.keys():
                figures[name] = Figure(100 * _ratio(figures[part], figures[whole]), "%", True)
        return figures


def _ratio(part: Figure, whole: Figure) -> float:
    return part.value / whole.value if whole.value else math.nan


def _outcome(fields: dict[str, Any]) -> Outcome:
    figures = {name: Figure(**figure) for name, figure in fields.pop("figures").items()}
    tuned = fields.pop("tuned")
    return Outcome(figures=figures, tuned=tuned and Tuned(**tuned), **fields)

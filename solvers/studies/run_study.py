"""Running a study from start to finish."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blocks.errors import InputError
from graph.loading import Source
from solvers.results.folders import SaveError, check_writable
from solvers.running import Progress, RunError
from solvers.studies import table_notes
from solvers.studies.case_table import CaseTable
from solvers.studies.plan import Plan
from solvers.studies.run_cases import CaseRunner, Journal
from solvers.studies.save_study import save_pictures, save_table
from solvers.studies.study_charts.pictures import ChartPage, Pictures
from solvers.studies.workers.pools import LocalPool, Pool, default_size, usable_cores
from solvers.studies.workers.process import Worker

if TYPE_CHECKING:
    import pandas

_EARLY_WORKERS = 2
"""They start up while the data is read. Only the plan tells whether more are of use."""


class Observer:
    """Is told how a study goes. This one passes on the progress of the cases, and nothing else."""

    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress

    def tell(self, news: str) -> None:
        pass

    def progress(self, stage: str) -> AbstractContextManager[Progress]:
        """Gives a function to tell how many jobs of a stage are done, and how many there are."""
        return nullcontext((stage == "Cases" and self._progress) or (lambda done, total: None))

    def measured(self, table: CaseTable) -> None:
        pass


@dataclass
class FinishedStudy:
    """What a finished study leaves behind."""

    plan: Plan
    table: CaseTable
    written: list[Path]
    pages: list[ChartPage] = field(default_factory=list)


def run_study(
    study: Source,
    parameters: Mapping[str, Any] | None = None,
    *,
    stop: float | str | None = None,
    blocks: Sequence[str | os.PathLike[str]] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    plots: bool = True,
    fresh: bool = False,
    confirm: bool = False,
    progress: Progress | None = None,
) -> "pandas.DataFrame":
    """Run a study, given as a YAML file's path or as a dictionary, and give a row for each case.

    `parameters` reach every case. The other arguments are the command line's options. Nothing is
    written unless `out` names a folder. Raises `InputError` if the study is wrong; a case that
    fails is a row with its `error`. The frame's `attrs` hold `units`, `warnings`, and
    `notes` on what was inferred about the data.
    """
    stop_time = {} if stop is None else {"simulation.stop": stop}
    scripts = [blocks] if isinstance(blocks, str | os.PathLike) else blocks
    results = execute_study(
        lambda: Plan(study, {**(parameters or {}), **stop_time}, scripts, confirm=confirm),
        Observer(progress),
        jobs=jobs,
        scheduler=scheduler,
        folder=None if out is None else Path(out),
        draw=plots,
        fresh=fresh,
    )
    table = results.table
    frame = table.to_pandas(table.study.warnings + table_notes.warnings(table))
    frame.attrs["notes"] = list(results.plan.data_notes)
    return frame


def execute_study(
    planner: Callable[[], Plan],
    observer: Observer,
    *,
    jobs: int | None,
    scheduler: str | None,
    folder: Path | None,
    draw: bool,
    fresh: bool,
    spare: Worker | None = None,
) -> FinishedStudy:
    """Measure all cases, save the table, then draw. What has finished outlasts any interruption.

    `spare` is a worker that was started ahead.
    """
    if folder is not None:
        check_writable(folder)
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs does not go with --scheduler", "Keep one.")
    if jobs is not None and jobs < 1:
        remedy = "Give --jobs a number from 1, or leave it out to use all cores."
        raise InputError(f"--jobs {jobs} runs nothing", remedy)
    with ExitStack() as stack:
        early = [spare] if spare else []
        while scheduler is None and len(early) < min(jobs or usable_cores(), _EARLY_WORKERS):
            early.append(stack.enter_context(closing(Worker())))
        plan = planner()
        pool = stack.enter_context(closing(_open_pool(plan, observer, jobs, scheduler, early)))
        journal = None if folder is None else Journal(folder, plan.fingerprint)
        if journal and fresh:
            journal.remove()
        results = _measure(plan, pool, journal, observer, folder)
        observer.measured(results.table)
        if draw and folder is not None:
            pictures = Pictures(plan, results.table)
            with observer.progress("Curves for the plots") as progress:
                results.pages = pictures.pages(pool, progress)
            images = pictures.rendered(results.pages, pool)
            for warning in pictures.warnings:
                observer.tell(f"warning: {warning}")
            folder = results.written[0].parent  # another one, if a file here is open elsewhere
            results.written += save_pictures(plan, results.table, results.pages, images, folder)
    if journal:
        journal.remove()
    return results


def _open_pool(
    plan: Plan, observer: Observer, jobs: int | None, scheduler: str | None, early: list[Worker]
) -> Pool:
    pool: Pool
    cases = len(plan.study.cases)
    if scheduler is None:
        size = min(jobs or default_size(plan.case_bytes), cases)
        pool, place = LocalPool(size, early), f"in {_counted(size, 'process', 'processes')}"
    else:
        from solvers.studies.workers.cluster import ClusterPool

        pool, place = ClusterPool(scheduler, observer.tell), f"on the cluster at {scheduler}"
    observer.tell(f"{plan.study.name}: {_counted(cases, 'case', 'cases')} {place}")
    return pool


def _measure(
    plan: Plan, pool: Pool, journal: Journal | None, observer: Observer, folder: Path | None
) -> FinishedStudy:
    started, runner = time.perf_counter(), CaseRunner(plan, journal)
    if resumed := runner.finished():
        observer.tell(f"Resuming after {_counted(resumed, 'case', 'cases')}.")
    elif journal and journal.exists():
        observer.tell("Starting afresh: diagram, data, blocks or settings have changed.")

    def saved() -> FinishedStudy:
        table, seconds = CaseTable(plan.study, runner.outcomes()), time.perf_counter() - started
        written = save_table(plan, table, folder, {"run": seconds}) if folder else []
        return FinishedStudy(plan, table, written)

    try:
        with observer.progress("Cases") as progress:
            runner.run(pool, progress)
    except (KeyboardInterrupt, RunError) as stop:
        message = str(stop) or "interrupted"
        if folder and (kept := runner.finished()):
            with suppress(SaveError):  # the journal has them anyway
                saved()
            message += f"\n  {kept:,} of {len(plan.study.cases):,} cases are kept. "
            message += "Run the same command again to resume."
        raise type(stop)(message) from None
    if lanes := runner.lanes:
        observer.tell(f"{sum(lanes):,} cases ran in vector lanes, up to {max(lanes)} at a time.")
    return saved()


def _counted(number: int, one: str, several: str) -> str:
    return f"{number:,} {one if number == 1 else several}"

"""Tables, warnings and progress. Users' names are shown as plain text, never as markup."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from blocks.errors import shown_path
from blocks.metrics.metric import Figure
from blocks.units import format_value
from solvers.limits import BoundLimit
from solvers.results import overview
from solvers.results.run_data import RunData

LIMITS_HEADER = ("Block", "Was", "For", "First at")

_QUIET_SECONDS = 0.5
"""Anything shorter needs no progress bar."""
_LOG_SECONDS = 5.0
"""Between lines of progress, where standard error is a file."""


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def format_figure(figure: Figure) -> str:
    return format_value(figure.value, figure.unit)


def limit_row(limit: BoundLimit) -> list[str]:
    return [limit.block, limit.name, *(format_value(s, "s") for s in (limit.duration, limit.first))]


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Names in the first column, and values to the right of them."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, title in enumerate(header):
        table.add_column(Text(title), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 240).print(table)


def print_pairs(pairs: Mapping[str, str]) -> None:
    width = max(map(len, pairs), default=0)
    for name, text in pairs.items():
        print(f"{name:<{width}}  {text}")


def show_result(result: RunData) -> None:
    """The headline figures, limits and verdicts; without metrics, where each probe ended."""
    ending = result.ending and f", {result.ending}"
    print(f"{result.name}: {result.steps:,} steps in {result.seconds['run']:.3g} s{ending}")
    rows = [
        [f"{name}.{key}", text]
        for name, figures in overview.headlines(result).items()
        for key, text in figures.items()
    ]
    if rows:
        print_table(["Metric", "Value"], rows)
    else:
        ends = overview.last_values(result)
        print_pairs({f"  {name}": f"ends at {end}" for name, end in ends.items()})
    if result.limits:
        print_table(LIMITS_HEADER, map(limit_row, result.limits))
    for name, verdict in overview.verdicts(result).items():
        print(f"{name}: {verdict.text}")


def list_files(paths: Sequence[Path], title: str) -> None:
    print(f"{title} in {shown_path(paths[0].parent)}: {', '.join(path.name for path in paths)}")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, float], None]]:
    """Gives a function to call with the work done and the total. It draws on standard error."""
    is_terminal = sys.stderr.isatty()
    due = time.monotonic() + (_QUIET_SECONDS if is_terminal else _LOG_SECONDS)
    draw: Callable[[float, float], None] | None = None
    with ExitStack() as stack:

        def report(done: float, total: float) -> None:
            nonlocal due, draw
            if time.monotonic() < due or not total:
                return
            if is_terminal:
                draw = draw or _open_bar(title, stack)
                draw(done, total)
            else:
                print(f"{title}: {min(done / total, 1):.0%}", file=sys.stderr, flush=True)
                due = time.monotonic() + _LOG_SECONDS

        yield report


def _open_bar(title: str, stack: ExitStack) -> Callable[[float, float], None]:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    )
    task = stack.enter_context(bar).add_task(title)
    return lambda done, total: bar.update(task, completed=done, total=total)

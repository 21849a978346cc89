"""A run's folder of results."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from solvers.output.folders import file_name, staged
from solvers.output.summary import read_summary, summarise, write_json
from solvers.output.tables import write_probes
from solvers.result import Result

PARTIAL = "partial"
"""The subfolder for a run that stopped early, where whole results must be spared."""

_PICTURES = ("probes.png", "metrics.png", "report.html")


def save_run(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    plots: bool = True,
    exports: Sequence[str] = (),
) -> list[Path]:
    """Write a run's files in place of the last run's, and give their paths."""
    folder = Path(folder)
    earlier = read_summary(folder)
    if (
        result.partial
        and not earlier.get("partial")
        and (earlier or (folder / "probes.csv").exists())
    ):
        return save_run(result, folder / PARTIAL, plots=plots, exports=exports)
    taken: set[str] = set()
    main, *others = result.groups()
    tables = {"probes.csv": main}
    tables |= {f"probes_{file_name(names[0], taken)}.csv": names for names in others}
    with staged(folder) as scratch:
        for name, probes in tables.items():
            write_probes(result, probes, scratch / name)
        if exports:
            from solvers.output.exports import export

            for kind in exports:
                export(result, kind, scratch)
        written = sorted(path.name for path in scratch.iterdir())
        write_json(summarise(result, tables) | {"files": written}, scratch / "summary.json")
    written.append("summary.json")
    _remove_outdated(folder, earlier, written)
    if not result.partial and (stale := read_summary(folder / PARTIAL)).get("partial"):
        _remove_outdated(folder / PARTIAL, stale, [])
    if plots:  # apart, so that the numbers are safe whatever happens while drawing
        with staged(folder) as scratch:
            _draw(result, scratch)
            written += [name for name in _PICTURES if (scratch / name).exists()]
    return [folder / name for name in written]


def _draw(result: Result, folder: Path) -> None:
    from solvers.output.figures import plot_charts, plot_probes, save_figure
    from solvers.output.report import write_run_report

    if result.traces:
        save_figure(plot_probes([result]), folder / "probes.png")
    charts = [chart for each in result.charts().values() for chart in each]
    if charts:
        save_figure(plot_charts(charts, result.name, result.start), folder / "metrics.png")
    write_run_report(result, folder / "report.html", charts)


def _remove_outdated(folder: Path, summary: dict, kept: Sequence[str]) -> None:
    """Only files that an earlier run says it wrote, and the folder if that empties it."""
    if not summary:
        return
    outdated = {*map(str, summary.get("files", [])), *_PICTURES, "summary.json"} - set(kept)
    for path in folder.iterdir():
        if path.name in outdated:
            with suppress(OSError):
                path.unlink()
    with suppress(OSError):
        folder.rmdir()

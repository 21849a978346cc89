"""One diagram, ready to be written as C or packed as an FMU."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from graph.loading import Source
from solvers.driven.opened import open_system
from solvers.engine.c.files import write_c
from solvers.export.preparing import exported_probes, prepare


class Exported:
    """`files` has the C. The arguments are kept, so that the engine can run the same diagram."""

    def __init__(
        self,
        source: Source,
        parameters: Mapping[str, Any] | None = None,
        *,
        probes: Sequence[str] = (),
        tunable: Sequence[str] = (),
        name: str | None = None,
        single: bool = False,
        with_read: bool = False,
    ) -> None:
        self.source, self.parameters, self.single = source, dict(parameters or {}), single
        opened = open_system(source, parameters, probes=probes, tunable=tunable)
        self.diagram, self.probes = opened.system.diagram, exported_probes(opened, probes)
        name = name or (self.diagram.file.stem if self.diagram.file else "diagram")
        self.listing = prepare(opened, self.probes, name, single)
        self.files = write_c(self.listing, single=single, with_read=with_read)

    def write(self, folder: Path) -> None:
        for name, text in self.files.texts().items():
            (folder / name).write_text(text, encoding="utf-8", newline="\n")

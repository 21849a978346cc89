"""Finding block and metric types: built in, from installed packages, and from users' files."""

import functools
import hashlib
import importlib
import pkgutil
import sys
import traceback
import types
from importlib import metadata
from pathlib import Path

from blocks.block import Block
from blocks.errors import InputError, Location
from blocks.metrics.metric import Metric

ENTRY_POINT_GROUP = "sunblock.blocks"


def block_types() -> dict[str, type[Block]]:
    """Every block type by name."""
    _import_package("blocks.library")
    _import_entry_points()
    return Block.types


def metric_types() -> dict[str, type[Metric]]:
    """Every metric type by name."""
    _import_package("blocks.metrics")
    _import_entry_points()
    return Metric.types


def load_blocks(path: Path | str, source: bytes | None = None) -> None:
    """Run a user's Python file, so that diagrams can name the blocks that it defines.

    `source` stands in for the file on a machine that does not have it.
    """
    path = Path(path).absolute()
    try:
        source = path.read_bytes() if source is None else source
    except OSError as error:
        raise InputError(
            f"cannot read it: {error.strerror}", "Name a Python file of blocks.", Location(path)
        ) from None
    # Its own name may well be `blocks`.
    module = types.ModuleType(f"sunblock_user_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec"), module.__dict__)
    except Exception as error:
        raise InputError(
            f"{type(error).__name__}: {error}", "Mend the file.", origin(error, str(path))
        ) from None


def origin(error: BaseException, file: str) -> Location:
    """The last line of `file` that ran before `error` was raised."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    return Location(file, lines[-1] if lines else getattr(error, "lineno", None))


@functools.cache
def _import_package(name: str) -> None:
    for module in pkgutil.iter_modules(importlib.import_module(name).__path__):
        importlib.import_module(f"{name}.{module.name}")


@functools.cache
def _import_entry_points() -> None:
    for entry in metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry.load()
        except Exception as error:
            raise InputError(
                f"the installed blocks '{entry.value}' fail to load: {error}",
                "Mend or uninstall the package that provides them.",
            ) from None

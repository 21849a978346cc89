"""Making sure that `models`, `blocks` and `graph` are ours.

Python looks in the working folder first, where a user may well keep a `blocks.py`.
"""

import importlib.machinery
import sys
from pathlib import Path
from typing import Any

_NAMES = ("models", "blocks", "graph")
_HOME = Path(__file__).resolve().parent.parent


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> Any:
        if name in _NAMES:
            return importlib.machinery.PathFinder.find_spec(name, [str(_HOME)])
        return None


for _name in _NAMES:
    _file = getattr(sys.modules.get(_name), "__file__", None)
    if _file and Path(_file).resolve().parent != _HOME / _name:
        raise ImportError(
            f"sunblock has a package named '{_name}', but {_file} was imported under that name. "
            "Rename that file, or import solvers first and pass it to solvers.load_blocks."
        )
sys.meta_path.insert(0, _Finder)

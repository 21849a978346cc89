"""A sweep in vector lanes against its cases one after another. Linux only, as it pins a core."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import ROOT, agree, timed
from benchmarks.studies import pinned, sweep

_CASES = 16

_STUDY = """
import sys, solvers, solvers.studies.bundles as bundles
if sys.argv[3] == "alone":
    bundles.MOST_LANES = 1
solvers.run_study(sys.argv[1], out=sys.argv[2], plots=False)
"""


def main() -> None:
    seconds, tables = {}, set()
    with tempfile.TemporaryDirectory() as name, pinned(1):
        folder = Path(name)
        study = sweep(folder, _CASES, {}, ROOT / "diagrams" / "aalborg.yaml")
        for way in ("alone", "lanes"):
            seconds[way] = timed(sys.executable, "-c", _STUDY, study, folder / way, way).seconds
            tables.add((folder / way / "cases.csv").read_bytes())
    agree("the number of distinct tables", len(tables), 1, 0)
    print(
        f"{_CASES} cases of aalborg.yaml on one core: {seconds['alone']:.1f} s one after another, "
        f"{seconds['lanes']:.1f} s in lanes: {seconds['alone'] / seconds['lanes']:.2f} times as "
        "fast (target: at least 2, and the aim is 3)"
    )


if __name__ == "__main__":
    main()

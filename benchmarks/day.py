"""The measured day at waveform level, as one command with its plots and report."""

import json
import tempfile
from pathlib import Path

from benchmarks.measuring import shared, sunblock


def main() -> None:
    data = shared("data/varennes_broken_cloud.csv")
    with tempfile.TemporaryDirectory() as folder:
        settings = ("--set", f"data={data}", "--set", "column=tilted")
        process = sunblock("diagrams/aalborg.yaml", *settings, "--out", folder)
        summary = json.loads(Path(folder, "summary.json").read_text())
    seconds = summary["seconds"]
    print(f"{summary['steps']:,} steps: {process.seconds:.1f} s in all, {process.megabytes:.0f} MB")
    print(", ".join(f"{phase} {seconds[phase]:.2f} s" for phase in ("load", "compile", "run")))


if __name__ == "__main__":
    main()

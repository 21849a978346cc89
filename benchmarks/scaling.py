"""The whole process for 2,000 blocks over that for 200, in a short run and in a long one."""

import tempfile
from pathlib import Path
from typing import Any

import yaml

from benchmarks.measuring import sunblock

_STEP = 1e-3


def chain(size: int) -> dict[str, Any]:
    """Control loops of ten blocks, each unlike the others and each following the one before."""
    blocks: dict[str, Any] = {"out0": {"type": "Sine", "amplitude": 1, "frequency": 0.1}}
    connections = []
    for n in range(1, size // 10 + 1):
        blocks |= {
            f"error{n}": {"type": "Sum", "signs": "+-"},
            f"pi{n}": {"type": "PI", "kp": 2 + n / 1000, "ki": 3, "period": _STEP * (1 + n % 3)},
            f"limit{n}": {"type": "Saturation", "lower": -5, "upper": 5},
            f"net{n}": {"type": "Sum", "signs": "+--"},
            f"gain{n}": {"type": "Gain", "gain": 20 + n / 100},
            f"plant{n}": {"type": "Integrator"},
            f"square{n}": {"type": "Product"},
            f"drag{n}": {"type": "Gain", "gain": 0.1},
            f"sensor{n}": {"type": "LowPass", "time_constant": 0.01, "initial": 0},
            f"out{n}": {"type": "Gain", "gain": 0.99},
        }
        connections += [
            f"out{n - 1} -> error{n}.u1",
            f"error{n} -> pi{n} -> limit{n} -> net{n}.u1",
            f"net{n} -> gain{n} -> plant{n} -> sensor{n}, square{n}.u1, square{n}.u2, net{n}.u2",
            f"square{n} -> drag{n} -> net{n}.u3",
            f"sensor{n} -> error{n}.u2, out{n}",
        ]
    simulation = {"step": _STEP, "record": 0.1}
    return {
        "simulation": simulation,
        "blocks": blocks,
        "connections": connections,
        "probes": {"y": f"out{size // 10}"},
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for size in (200, 2000):
            Path(folder, f"{size}.yaml").write_text(yaml.safe_dump(chain(size), sort_keys=False))
        for steps in (10_000, 1_000_000):
            options = ("--stop", steps * _STEP, "--no-plots", "--out", folder)
            small, large = (
                sunblock(Path(folder, f"{size}.yaml"), *options, repeats=3).seconds
                for size in (200, 2000)
            )
            print(
                f"{steps:,} steps: {small:.2f} s for 200 blocks, {large:.2f} s for 2,000, "
                f"ratio {large / small:.1f}"
            )


if __name__ == "__main__":
    main()

"""The current loop beside four other Python simulators, which get an environment of their own."""

import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import solvers
from benchmarks.measuring import ROOT, agree, shared, sunblock, timed
from graph import load

_ENVIRONMENT = ROOT / ".venv-peers"
_SHORT = 0.205


@dataclass(frozen=True)
class _Peer:
    requirement: str
    method: str
    """Ours, for comparing answers and speed."""
    long: float
    """A stop time that keeps it busy for a second or more."""
    tolerance: float


_PEERS = {
    "jaxonomy": _Peer("jaxonomy==3.4.1", "rk4", 400.005, 1e-6),
    "pysimblocks": _Peer("pySimBlocks==0.1.1", "euler", 2.205, 1e-6),
    "pathsim": _Peer("pathsim==0.27.1", "rk4", 0.805, 1e-6),
    "bdsim": _Peer("bdsim==1.4.0", "rk4", 0.605, 1e-4),  # it has only adaptive methods: RK45
}


def _python() -> Path:
    python, done = _ENVIRONMENT / "bin" / "python", _ENVIRONMENT / "installed.txt"
    requirements = [peer.requirement for peer in _PEERS.values()]
    if not done.exists() or done.read_text().split() != requirements:
        print(f"Installing the peers into {_ENVIRONMENT.name}", flush=True)
        timed(sys.executable, "-m", "venv", _ENVIRONMENT)
        timed(python, "-m", "pip", "install", *requirements)
        done.write_text("\n".join(requirements))
    return python


def _netlist(file: Path) -> str:
    diagram = load(file)
    return json.dumps(
        {
            "step": diagram.step,
            "probe": diagram.probes["i"].signal.partition(".")[0],
            "blocks": {
                n: (p.type_name, p.block.given) for n, p in diagram.blocks.items() if p.block
            },
            "wires": [
                (source, target, list(diagram.blocks[target].inputs).index(ports["input"]))
                for source, target, ports in diagram.to_networkx().edges(data=True)
            ],
        }
    )


def main() -> None:
    file, python = shared("baselines/current_loop.yaml"), _python()
    script = Path(__file__).with_name("peer_models.py")
    with tempfile.TemporaryDirectory() as folder:
        netlist = Path(folder, "netlist.json")
        netlist.write_text(_netlist(file))
        for name, peer in _PEERS.items():
            # The first run pays for imports and compiling; the other two differ only in length.
            output = timed(python, script, name, netlist, _SHORT, _SHORT, peer.long).output
            _, (_, short), (value, long) = json.loads(output.splitlines()[-1])
            method = {"simulation.method": peer.method}
            agree(
                name, solvers.simulate(file, method, stop=peer.long)["i"][-1], value, peer.tolerance
            )
            result = solvers.simulate(file, method, stop=1000)
            ours = result.seconds["run"] / result.steps
            theirs = (long - short) / (peer.long - _SHORT) * result.step
            print(
                f"{peer.requirement}: {theirs * 1e9:,.0f} ns per step, "
                f"{theirs / ours:,.0f} times our {ours * 1e9:.1f} ns with {peer.method}"
            )
        ours = sunblock(file, "--no-plots", "--out", folder, repeats=5).seconds
        theirs = min(timed(python, script, "jaxonomy", netlist, _SHORT).seconds for _ in range(3))
    print(f"Whole process: {ours:.2f} s, Jaxonomy {theirs:.2f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()

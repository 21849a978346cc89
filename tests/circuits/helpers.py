"""Short ways to write circuits."""

import solvers
from tests.support import diagram

_KINDS = {
    "r": "Resistor",
    "l": "Inductor",
    "c": "Capacitor",
    "v": "VoltageSource",
    "i": "CurrentSource",
    "q": "Switch",
    "d": "Diode",
    "h": "HalfBridge",
    "t": "Transformer",
    "k": "CoupledInductors",
}


def circuit(netlist, **more):
    """As SPICE has it: a name, whose first letter is the type, two nodes and any value."""
    elements = {}
    for line in filter(None, map(str.strip, netlist.split(";"))):
        name, *words = line.split()
        ends = {"h": 3, "t": 4, "k": 4}.get(name[0], 2)
        elements[name] = {"type": _KINDS[name[0]], "nodes": words[:ends], **more.get(name, {})}
        if words[ends:]:
            elements[name]["value"] = float(words[ends])
    return {"type": "Circuit", "elements": elements}


def pwm(name, duty, frequency, **keys):
    """The blocks and the wire that gate the element `name` of the circuit `c`."""
    stem = name.replace(".", "_")
    blocks = {
        f"{stem}_duty": duty if isinstance(duty, dict) else {"type": "Constant", "value": duty},
        f"{stem}_pwm": {"type": "PWM", "frequency": frequency, **keys},
    }
    return blocks, [f"{stem}_duty -> {stem}_pwm -> c.{name}"]


def sine(name, amplitude, frequency=50, **keys):
    block = {"type": "Sine", "amplitude": amplitude, "frequency": frequency, **keys}
    return {f"{name}_sine": block}, [f"{name}_sine -> c.{name}"]


def wired(block, *drives, probes, every=None, **simulation):
    """A probe such as `rms l.i` keeps that of each interval; a plain `l.i` is sampled."""
    blocks = {"c": block} | {k: v for more, _ in drives for k, v in more.items()}
    recorded = {}
    for name in probes:
        keep, _, signal = name.rpartition(" ")
        recorded[name] = {"signal": f"c.{signal}", "keep": keep or "sample"}
        recorded[name] |= {"every": every} if keep else {}
    return diagram(blocks, [wire for _, wires in drives for wire in wires], recorded, **simulation)


def simulated(*arguments, **options):
    return solvers.simulate(wired(*arguments, **options))


def last(result):
    return [result[name][-1] for name in result]

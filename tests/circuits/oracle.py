"""An independent solution of a circuit: plain nodal analysis, and SciPy's matrix exponential.

Nothing is ideal here. Each valve is a small or a large resistance, and each capacitor and source
has a small one, so no case is special. The errors of that are about 1e-5.
"""

import functools
import math

import numpy as np
from scipy.linalg import expm

SMALL, LARGE = 1e-6, 1e7
HALVINGS = 26


class Oracle:
    """`elements` are dictionaries of numbers. A source without a value is `amplitude` sin(w t)."""

    def __init__(self, elements, amplitude, w, interval):
        self.elements, self.amplitude, self.w, self.interval = elements, amplitude, w, interval
        nodes = sorted({node for e in elements.values() for node in e["nodes"]} - {0})
        self.ends = {
            name: np.array([(n == e["nodes"][0]) - (n == e["nodes"][1]) for n in nodes], float)
            for name, e in elements.items()
        }
        self.states = [n for n, e in elements.items() if e["type"] in ("Capacitor", "Inductor")]
        self.diodes = [n for n, e in elements.items() if e["type"] == "Diode"]
        self.model = functools.cache(self._model)
        self.advance = functools.cache(
            lambda on, halvings: expm(self.model(on)[0] * self.interval / 2**halvings)
        )

    def _model(self, on):
        """On (states, sin, cos, 1): the slopes, and by how much each diode's state is wrong."""
        size, nodes = len(self.states) + 3, len(next(iter(self.ends.values())))
        unit, names = np.eye(size), list(self.elements)
        matrix = np.zeros((nodes + len(names),) * 2)
        known = np.zeros((len(matrix), size))
        matrix[:nodes, :nodes] = np.eye(nodes) / LARGE**1.5
        for row, (name, e) in enumerate(self.elements.items(), start=nodes):
            kind, own = e["type"], self._own(name, unit)
            matrix[:nodes, row] = self.ends[name]
            if kind in ("Inductor", "CurrentSource"):
                matrix[row, row], known[row] = 1, own
                continue
            ohms = e["value"] if kind == "Resistor" else e.get("resistance") or SMALL
            if kind in ("Switch", "Diode") and name not in on:
                ohms = LARGE
            matrix[row, :nodes], matrix[row, row], known[row] = self.ends[name], -ohms, own
        solution = np.linalg.solve(matrix, known)
        current = dict(zip(names, solution[nodes:], strict=True))
        slopes = np.zeros((size, size))
        slopes[-3, -2], slopes[-2, -3] = self.w, -self.w
        for row, name in enumerate(self.states):
            e = self.elements[name]
            across = self.ends[name] @ solution[:nodes] - e.get("resistance", 0) * unit[row]
            slopes[row] = (across if e["type"] == "Inductor" else current[name]) / e["value"]
        wrong = [-current[d] if d in on else current[d] * LARGE for d in self.diodes]
        return slopes, np.reshape(wrong, (-1, size)), np.array(list(current.values()))

    def _own(self, name, unit):
        e = self.elements[name]
        if name in self.states:
            return unit[self.states.index(name)]
        if e["type"].endswith("Source"):
            return e["value"] * unit[-1] if "value" in e else self.amplitude * unit[-3]
        return e.get("forward_voltage", 0) * unit[-1]

    def _settled(self, on, z):
        for _ in range(200):
            wrong = np.flatnonzero(self.model(on)[1] @ z > 1e-7)
            if not len(wrong):
                break
            on ^= {self.diodes[wrong[0]]}
        return on

    def run(self, closed):
        """The states at the end of each interval, for the switches that are closed during it."""
        z = np.array([*(self.elements[name].get("initial", 0.0) for name in self.states), 0, 1, 1])
        on, rows, self.largest_current = frozenset(), [], 0.0
        for switches in closed:
            new = self._settled(frozenset(switches) | (on & set(self.diodes)), z)
            left, halvings, on = 2**HALVINGS, 0 if new == on and rows else HALVINGS, new
            while left:
                halvings = max(halvings, HALVINGS - int(math.log2(left)))
                trial = self.advance(on, halvings) @ z
                is_wrong = (self.model(on)[1] @ trial > 1e-7).any()
                if is_wrong and halvings < HALVINGS:
                    halvings += 1
                    continue
                z, left = trial, left - 2 ** (HALVINGS - halvings)
                on, halvings = (self._settled(on, z), HALVINGS) if is_wrong else (on, halvings - 1)
                halvings = max(halvings, 0)
            self.largest_current = max(self.largest_current, np.abs(self.model(on)[2] @ z).max())
            rows.append(z[:-3])
        return dict(zip(self.states, np.transpose(rows), strict=True))

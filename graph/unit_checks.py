"""Following units through a whole diagram, to find keys, wires and probes that do not fit.

It changes no value, and no unit in which a probe is saved.
"""

from collections import defaultdict, deque
from collections.abc import Mapping

from blocks.errors import InputError, Location
from blocks.units import parse_unit
from graph.block_units import BlockUnits
from graph.connections import Wires
from graph.diagram import Diagram, Part, Probe
from graph.known_units import Doubt, Known
from graph.problems import Problems
from graph.unit_clashes import Clash, of_turns, turns_gain

_MOST_FRESH_STARTS = 10


class UnitChecks:
    """What is surely wrong goes to `problems`, and what may be meant to the diagram's warnings."""

    def __init__(
        self, diagram: Diagram, parts: Mapping[str, Part], wires: Wires, problems: Problems
    ) -> None:
        self._diagram, self._parts, self._wires, self._problems = diagram, parts, wires, problems
        self._declared = {
            part.inner(name): Known.declared(unit, part.inner(name))
            for part in parts.values()
            for name, unit in (part.inputs | part.outputs).items()
            if unit is not None
        }
        self._blocks: dict[str, BlockUnits] = {}
        for path, part in diagram.blocks.items():
            with problems.caught(part.location, path):
                self._blocks[path] = BlockUnits(part, parts)
        self._readers = defaultdict(list)
        for path, part in diagram.blocks.items():
            for name in part.inputs:
                self._readers[diagram.sources.get(part.inner(name))].append(path)
        self._known: dict[str, Known] = {}

    def check(self) -> None:
        for start in reversed(range(_MOST_FRESH_STARTS)):
            if self._spread(may_stop=bool(start)):
                break
        for port, (source, location) in self._wires.into.items():
            if port in self._declared:
                self._report(self._of_wire(source, port), location, "")
        for name, probe in self._diagram.probes.items():
            self._report(self._of_probe(probe), None, f"probes.{name}")

    def _spread(self, *, may_stop: bool) -> bool:
        """False if a block turns out to be at fault after its unit has been passed on."""
        self._known = {}
        waiting, queued = deque(self._blocks), set(self._blocks)
        while waiting:
            queued.remove(path := waiting.popleft())
            part = self._parts[path]
            found = self._blocks[path].outputs({u: self._at(part.inner(u)) for u in part.inputs})
            if isinstance(found, Clash):
                given = part.keys.get(found.key or "")
                self._report(
                    found, found.location or (given.location if given else part.location), path
                )
                del self._blocks[path]
                if may_stop and any(part.inner(name) in self._known for name in part.outputs):
                    return False
                continue
            for known in found.values():
                if known.name not in self._known or known.rank < self._known[known.name].rank:
                    self._known[known.name] = known
                    readers = dict.fromkeys(self._readers[known.name])
                    new = [p for p in readers if p in self._blocks and p not in queued]
                    waiting += new
                    queued.update(new)
        return True

    def _at(self, port: str) -> Known | None:
        """The unit of the nearest port upstream that declares one, or else the source's."""
        source = self._diagram.sources.get(port)
        known = self._declared.get(source or "") or self._known.get(source or "")
        while source and port not in self._declared and port != source:
            port = self._wires.into[port][0]
        stated = self._declared.get(port)
        if known and stated and known.doubt == Doubt.NONE and known.unit == stated.unit:
            return known
        return stated or known

    def _of_wire(self, source: str, port: str) -> Clash | None:
        given, wanted = self._at(source), self._declared[port]
        if given is None:
            return None
        if given.unit.dimension == wanted.unit.dimension:
            return of_turns(given, wanted, self._parts)
        is_stated = source in self._declared or self._diagram.sources[source] in self._diagram.units
        if given.doubt == Doubt.HIDDEN or is_stated:  # `find_units` has refused the latter
            return None
        return Clash(
            f"'{source}' is {given.described}, by its keys and what feeds it, "
            f"but '{port}' takes a signal {wanted.described}",
            "Check the units of those keys. If it is meant, put a Gain between them.",
            given.doubt == Doubt.NONE and not given.is_carried,
        )

    def _of_probe(self, probe: Probe) -> Clash | None:
        known = self._known.get(probe.signal)
        if known is None or probe.unit is None:
            return None
        shown = parse_unit(probe.unit)
        told = f"'{probe.signal}' is {known.described}, by its keys and what feeds it"
        if known.unit.dimension != shown.dimension:
            if known.doubt == Doubt.HIDDEN or probe.signal in self._diagram.units:
                return None
            return Clash(
                f"{told}, but is saved as if it were in {probe.unit}",
                f"Check the units of those keys, or use unit: {known.unit_name or 1}.",
            )
        needed = known.unit.turns_factor(shown)
        if needed == probe.factor or not (known.unit.cycles or known.unit.radians):
            return None
        return Clash(
            f"{told}, so the values saved under {probe.unit} are "
            f"{probe.factor / needed:.4g} times the true ones",
            f"Record it through a Gain of {turns_gain(needed)}, with unit: {probe.unit}.",
        )

    def _report(self, clash: Clash | None, location: Location | None, within: str) -> None:
        if clash and clash.is_sure:
            self._problems.add(InputError(clash.cause, clash.remedy), location, within)
        elif clash:
            place = f"{within}: " if within else ""
            told = ". ".join(filter(None, (clash.cause, clash.remedy)))
            self._diagram.warnings.append(place + told)

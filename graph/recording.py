"""Reading what a run is to leave behind: probes, metrics and plots."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

from blocks.errors import InputError, suggestion
from blocks.memory import physical_memory
from blocks.metrics.metric import Metric, ProbeName
from blocks.ports import elements
from blocks.registry import metric_types
from blocks.setup import in_steps, whole_steps
from blocks.units import format_quantity, parse_unit
from graph.components import build, keys_of, named_type, refusals
from graph.copies import Copy, has_elements, widths_differ
from graph.diagram import Diagram, Probe, Timing
from graph.document import YamlNode
from graph.interface import ENDLESS
from graph.overrides import Overrides
from graph.problems import Problems
from graph.readings import doubtful_readings
from graph.repeats import unnumbered
from graph.settings import ProbeSettings
from graph.values import Given


class RecordingReader:
    """Adds probes, metrics and plots to a diagram whose blocks are in place."""

    def __init__(
        self, diagram: Diagram, overrides: Overrides, broken: set[str], problems: Problems
    ) -> None:
        self.diagram = diagram
        self.overrides = overrides
        self.scope = overrides.scope
        self.broken = broken
        self.problems = problems
        self.names: list[str] = []
        """Of all probes, the faulty ones too."""

    def read_probes(self, section: YamlNode, extra: Sequence[YamlNode]) -> None:
        if isinstance(section.value, list):
            entries = {Given(node, self.scope).text(): node for node in section.value}
        else:
            entries = dict(section.mapping("'probes'", "power: pv.p"))
        for node in extra:
            entries.setdefault(str(node.value), node)
        self.names = list(entries)
        for name, node in entries.items():
            with self.problems.caught(node.location, f"probes.{name}"):
                self._probe(name, node)
        with self.problems.caught(section.location):
            self._check_size()

    def read_metrics(self, section: YamlNode) -> None:
        example = "ramp: {type: RampRate, probe: p_grid, rated: 900 W, limit: 10 %/min}"
        for name, node in section.mapping("'metrics'", example).items():
            within = f"metrics.{name}"
            with self.problems.caught(node.location, within):
                keys = keys_of(node, self.scope, "a metric", example)
                keys |= self.overrides.keys_for(within)
                if "type" not in keys:
                    raise InputError("the metric has no 'type'", f"Write it as in '{example}'.")
                kind = named_type(keys.pop("type"), metric_types(), "metric")
                self._metrics(name, kind, keys, node)

    def _metrics(
        self, name: str, kind: type[Metric], keys: dict[str, Given], node: YamlNode
    ) -> None:
        """One metric, or a copy of it for each element of its vector probes and lists."""
        keys = {
            key: self._listed(given)
            if isinstance(kind.declarations().get(key), ProbeName)
            else given
            for key, given in keys.items()
        }
        names: list[str] = []
        copy = Copy()
        while len(names) < max(copy.count, 1):
            copy = Copy(len(names) + 1)
            metric = build(kind, keys, node.location, self.problems, f"metrics.{name}", copy)
            if metric is None:
                return
            names.append(f"{name}[{copy.number}]" if copy.count else name)
            with refusals(metric, keys):
                self._metric(names[-1], metric)
            within = f"metrics.{names[-1]}"
            self.diagram.warnings += doubtful_readings(within, metric, keys | copy.picked)
        if copy.count:
            self.diagram.vector_metrics[name] = names

    def _listed(self, given: Given) -> Given:
        """The name of a vector probe as the list of its elements' names."""
        node = given.resolved().node
        if not isinstance(node.value, str) or node.value not in self.diagram.vector_probes:
            return given
        names = [replace(node, value=name) for name in self.diagram.vector_probes[node.value]]
        return Given(replace(node, value=names), given.scope)

    def read_plots(self, section: YamlNode, extra: Sequence[YamlNode]) -> None:
        plots = self.diagram.plots
        for node in section.sequence("'plots'", "[p_pv, p_grid]"):
            with self.problems.caught(node.location, "plots"):
                if isinstance(node.value, dict):
                    self._xy_plot(keys_of(node, self.scope, "a plot"))
                else:
                    plots.append(self._panel(Given(node, self.scope)))
        if not plots and not self.diagram.xy_plots:
            plots += [[name] for name in self.names]
        plots += [[str(n.value)] for n in extra if not any(n.value in panel for panel in plots)]

    def _panel(self, given: Given) -> list[str]:
        names = [item.text() for item in (given.items() if given.is_list() else [given])]
        if not names:
            raise InputError("the panel is empty", "Name a probe, as in [p_pv, p_grid].")
        for name in names:
            self._find(name)
        return names

    def _xy_plot(self, keys: dict[str, Given]) -> None:
        if set(keys) != {"x", "y"}:
            raise InputError("this panel needs the keys x and y", "Write it as {x: v, y: [i]}.")
        x, panel = keys["x"].text(), self._panel(keys["y"])
        if len({probe.timing for name in (x, *panel) if (probe := self._find(name))}) > 1:
            raise InputError("these probes' rows differ", "Give them the same every, from and to.")
        widths = {n: len(self.diagram.vector_probes.get(n, ())) for n in (x, *panel)}
        for name in panel:
            if widths[x] and widths[name] not in (0, widths[x]):
                cause = widths_differ(has_elements(x, widths[x]), has_elements(name, widths[name]))
                raise InputError(cause, f"Plot it against one element, such as '{x}[1]'.")
        self.diagram.xy_plots.append((x, panel))

    def _probe(self, name: str, node: YamlNode) -> None:
        if name in ("time", ""):
            raise InputError(f"a probe cannot be named '{name}'", "Rename it.")
        if isinstance(node.value, dict):
            keys = keys_of(node, self.scope, "a probe")
        else:
            keys = {"signal": Given(node, self.scope)}
        keys |= self.overrides.keys_for(f"probes.{name}")
        settings = build(ProbeSettings, keys, node.location, self.problems, f"probes.{name}")
        if settings is None:
            return
        words = settings.signal.split(".")
        if any(".".join(words[: n + 1]) in self.broken for n in range(len(words))):
            return
        if self.broken and unnumbered(settings.signal) != settings.signal:
            return  # the faulty block may be what makes this a vector
        if self.problems.count:
            ports = self.diagram.top.find_ports(settings.signal)
            if not self.diagram.sources.keys() >= set([ports] if isinstance(ports, str) else ports):
                return
        with refusals(settings, keys):
            signals = self.diagram.signals(settings.signal)
            if isinstance(signals, str):
                self._record(name, signals, settings)
                return
            names = elements(name, len(signals))
            for element, signal in zip(names, signals, strict=True):
                if element in self.names and name != settings.signal:
                    raise InputError(
                        f"its element is named like the probe '{element}'", "Rename one."
                    )
                self._record(element, signal, settings)
            self.diagram.vector_probes[name] = names

    def _record(self, name: str, signal: str, settings: ProbeSettings) -> None:
        unit = self.diagram.units.get(signal)
        if unit is not None and settings.unit is not None:
            _check_dimension(signal, unit, settings.unit, "unit")
        shown = unit if settings.unit is None else settings.unit
        factor = parse_unit(unit or "").turns_factor(parse_unit(shown or ""))
        timing = self._timing(settings)
        self.diagram.probes[name] = Probe(signal, timing, settings.keep, shown, factor)

    def _timing(self, settings: ProbeSettings) -> Timing:
        step, steps, every = self.diagram.step, self.diagram.steps, self.diagram.record
        if settings.every is not None:
            every = whole_steps(settings.every, step, "every")
        if settings.to is not None:
            if settings.to < settings.from_:
                raise InputError("'to' lies before 'from'", "Swap them.", key="to")
            steps = min(steps, math.floor(in_steps(settings.to, step)))
        first = -(-math.ceil(in_steps(settings.from_, step)) // every) * every
        return Timing(first, every, max((steps - first) // every + 1, 0))

    def _check_size(self) -> None:
        probes = self.diagram.probes.values()
        needed, room = 8 * sum(probe.timing.rows for probe in probes), room_for_probes()
        if needed > room and self.diagram.steps < ENDLESS:
            interval = min(probe.timing.every for probe in probes) * self.diagram.step
            longer = interval * 10 ** math.ceil(math.log10(needed / room))
            raise InputError(
                f"the probes would take {needed / 1e9:,.1f} GB; the limit is half of this "
                f"computer's memory, {room / 1e9:.1f} GB",
                f"Set 'record' in 'simulation' to {format_quantity(longer, 's')} or more, "
                "stop earlier, or give a fast probe 'from' and 'to'.",
            )

    def _metric(self, name: str, metric: Metric) -> None:
        for key, declaration in metric.declarations().items():
            if isinstance(declaration, ProbeName) and key in metric.given:
                probe = self._find(metric.given[key], key)
                if probe is None:
                    return
                if declaration.unit and probe.unit is not None:
                    _check_dimension(metric.given[key], probe.unit, declaration.unit, key)
        metric.prepare(self._intervals)
        self.diagram.metrics[name] = metric

    @functools.cached_property
    def _intervals(self) -> dict[str, float]:
        step = self.diagram.step
        return {name: probe.timing.every * step for name, probe in self.diagram.probes.items()}

    def _find(self, name: str, key: str | None = None) -> Probe | None:
        """The probe, or the first element of a vector; None if it has an error."""
        if name not in self.names and name not in self.diagram.probes:
            stem = unnumbered(name)
            if members := self.diagram.vector_probes.get(stem):
                cause = f"there is no probe '{name}': {has_elements(stem, len(members))}"
                raise InputError(cause, f"Use an index from 1 to {len(members)}.", key=key)
            if stem in self.names and stem not in self.diagram.probes:
                return None
            raise InputError(f"there is no probe '{name}'", suggestion(name, self.names), key=key)
        return self.diagram.probes.get(self.diagram.vector_probes.get(name, [name])[0])


def _check_dimension(name: str, unit: str, wanted: str, key: str) -> None:
    if parse_unit(unit).dimension != parse_unit(wanted).dimension:
        raise InputError(
            f"'{name}' is {f'in {unit}' if unit else 'a pure number'}, "
            f"which does not convert to {wanted}",
            "Check the signal and the unit.",
            key=key,
        )


def room_for_probes() -> int:
    """Half of the computer's memory, in bytes."""
    return physical_memory() // 2

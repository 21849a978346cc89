"""From a traced diagram to the programs that are exported."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blocks import InputError
from blocks.units import si_unit
from graph.diagram import Probe, Timing
from solvers.driven.opened import OpenSystem
from solvers.engine.c.listing import CircuitTable, Listing, Variable
from solvers.engine.c.lowering import lower
from solvers.engine.c.spelling import Identifiers
from solvers.engine.operations.nodes import Buffer, Node
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.step import StepProgram
from solvers.engine.optimise.passes import optimised
from solvers.export.naming import NamingNodes, name_added, name_traced
from solvers.export.refusals import make_all_topologies, refuse_unfit
from solvers.export.statuses import start_programs, step_with_statuses

_HEADERS = ("math", "stdio", "stdlib", "string", "stddef", "stdint", "stdbool", "float", "features")
"""A header of such a name would hide the C library's."""


def exported_probes(opened: OpenSystem, extra: Sequence[str]) -> dict[str, Probe]:
    """The outputs, or without any the probes' signals, as probes that keep every instant."""
    diagram, always = opened.system.diagram, Timing(0, 1, 1)
    probes = {
        name: Probe(port, always, "sample", diagram.units.get(port))
        for name, port in opened.outputs.items()
    }
    asked = [name for each in extra for name in diagram.vector_probes.get(each, [each])]
    for name in asked if probes else diagram.probes:
        probe = diagram.probes[name]
        unit = probe.unit and si_unit(probe.unit)
        probes.setdefault(name, replace(probe, timing=always, keep="sample", unit=unit))
    if kept := [
        n for n in probes if n not in opened.outputs and diagram.probes[n].keep != "sample"
    ]:
        diagram.warnings.append(
            f"an output is its signal at each instant, so 'keep' is left out for {', '.join(kept)}"
        )
    if not probes:
        raise InputError(
            "there is nothing to export: the diagram has neither outputs nor probes",
            "Add 'outputs: {y: BLOCK}', or give --probe BLOCK.",
            diagram.top.location,
        )
    return probes


def prepare(opened: OpenSystem, probes: dict[str, Probe], name: str, single: bool) -> Listing:
    """Limits are not watched in exported code."""
    diagram, equations = replace(opened.system.diagram, probes=probes), opened.system.equations
    system = replace(opened.system, diagram=diagram, equations=replace(equations, limits=[]))
    make_all_topologies(system)
    with opened.left_open():
        stages = Stages(system)
    step, nodes = StepProgram(stages), stages.nodes
    circuits = step.splitting.circuits if step.splitting else []
    settable = {
        name: Variable(name, opened.unit_of(name), stages.slots[state], float(state.initial))
        for name, state in (opened.inputs | opened.parameters).items()
    }
    listing = Listing(
        name=Identifiers(_HEADERS).new(name.lower()),
        title=diagram.name,
        step_size=diagram.step,
        nodes=nodes,
        starts=start_programs(stages, circuits, {v.node for v in settable.values()}),
        step=step_with_statuses(stages, step, opened.range_checks),
        inputs=[settable[name] for name in opened.inputs],
        parameters=[settable[name] for name in opened.parameters],
        outputs=[Variable(name, probes[name].unit, step.recorded[name]) for name in probes],
        output_table=Buffer(np.empty(len(probes))),
        circuit_tables={
            nodes.table(each.table): CircuitTable(each.used, tuple(each.starts.values()))
            for each in (network.topologies for network in equations.networks)
        },
    )
    listing.step.effects = [_as_output(effect, listing, step) for effect in listing.step.effects]
    name_traced(listing, stages, step)
    refuse_unfit(listing, system, single)
    naming = NamingNodes(nodes, listing.names)
    listing.step = optimised(listing.step, naming, has_fma=False)
    lower(listing, naming)
    name_added(listing)
    return listing


def _as_output(effect: Node, listing: Listing, step: StepProgram) -> Node:
    """A probe's store as one into the table of outputs."""
    if effect.op != "store":
        return effect
    number = [rows is effect.data[1].array for rows in step.rows.values()].index(True)
    return listing.nodes.make("store", 1.0, number, effect.args[2], data=(1, listing.output_table))

"""Checking a diagram without running it."""

import argparse

from blocks.equations import Network
from blocks.setup import Files
from blocks.units import format_quantity
from graph import Diagram
from graph.repeats import folded, once
from solvers.commands import options as common
from solvers.commands.arguments import add_diagram_options
from solvers.engine.diagnosis import diagnose
from solvers.engine.simulation import Simulation
from solvers.engine.stability import step_warning
from solvers.engine.tracing import trace
from solvers.results import terminal
from solvers.running import RunError


def configure(parser: argparse.ArgumentParser) -> None:
    add_diagram_options(parser)


def execute(options: argparse.Namespace) -> int:
    files = Files()
    if common.is_study(options, files):
        from solvers.commands import study

        return study.check(options)
    diagram = common.load_diagram(options, files)
    system = trace(diagram)
    for series in diagram.data:
        terminal.print_pairs(series.description)
        for note in series.notes:
            print(note)
        print()
    terminal.print_pairs(_description(diagram))
    for loop in once(" -> ".join([*tear.cycle, tear.cycle[0]]) for tear in system.tears):
        print(f"Algebraic loop, solved at every stage: {loop}")
    for network in system.equations.networks:
        terminal.print_pairs(_circuit(network))
    simulation = Simulation(system)
    too_long = step_warning(simulation)
    terminal.warn([*diagram.warnings, *simulation.warnings(), *filter(None, [too_long])])
    simulation.compile(optimise=False)
    if not simulation.advance(1):
        raise RunError(diagnose(simulation))
    print(f"{options.file}: no errors")
    return 0


def _circuit(network: Network) -> dict[str, str]:
    netlist = network.topologies.netlist
    names = {
        "states": [state.name.removeprefix(f"{network.block}.") for state in network.states],
        "switches": [valve.name for valve in netlist.valves if valve.input],
        "diodes": [valve.name for valve in netlist.diodes],
    }
    return {"circuit": network.block} | {key: ", ".join(names[key]) or "none" for key in names}


def _description(diagram: Diagram) -> dict[str, str]:
    def seconds(steps: int) -> str:
        return format_quantity(steps * diagram.step, "s")

    periods = sorted({part.steps_per_period or 0 for part in diagram.blocks.values()})
    return {
        "diagram": diagram.name,
        "blocks": str(len(diagram.blocks)),
        "rates": ", ".join(seconds(period) if period else "continuous" for period in periods),
        "run": f"{seconds(diagram.steps)} in {diagram.steps:,} steps of {seconds(1)}",
        "method": diagram.method,
        "probes": ", ".join(folded(diagram.probes, diagram.vector_probes)) or "none",
    }

"""The keys of a diagram's `simulation` section and of its probes."""

from blocks.component import Component
from blocks.parameters import Choice, Integer, Parameter, Text, UnitName, optional

METHODS = ("euler", "heun", "rk4", "trapezoidal")

SECTIONS = {
    "name": "The title of plots and reports",
    "description": "Free text",
    "extends": "A diagram file whose sections this one adds to and changes",
    "parameters": "Named values, used as $name and changed with --set",
    "inputs": "A subsystem's inputs",
    "outputs": "A subsystem's outputs",
    "simulation": "Step, stop time, method and the probes' interval",
    "blocks": "The blocks by name",
    "connections": "Wires, as 'source -> target, target'",
    "probes": "The signals to record, by name",
    "metrics": "Figures to compute from probes, by name",
    "plots": "For each panel a list of probes, or {x: probe, y: [probes]}",
}


class SimulationSettings(Component, abstract=True):
    """How time advances."""

    step = Parameter("s", "The fixed time step", above=0)
    stop = optional(Parameter("s", "The last instant; the end of the data if left out", at_least=0))
    method = Choice(METHODS, "The integration method", default="rk4")
    events = Choice(
        ("on_grid", "located"),
        "Whether comparisons, relays, limits and resets change at their true times within a step",
        default="on_grid",
    )
    record = optional(Parameter("s", "The probes' interval; the step if left out", above=0))
    saved_rows = optional(
        Integer("The most rows to save of a probe; metrics and pictures see all", at_least=2)
    )


class ProbeSettings(Component, abstract=True):
    """What to record of a signal."""

    signal = Text("A block, or block.port")
    unit = optional(UnitName("The unit in which to show and save it"))
    keep = Choice(
        ("sample", "mean", "rms", "min", "max"),
        "What to keep of the interval that ends at each row",
        default="sample",
    )
    every = optional(Parameter("s", "The interval, if not the simulation's", above=0))
    from_ = Parameter("s", "When to begin", default=0.0, at_least=0)
    to = optional(Parameter("s", "When to end", at_least=0))

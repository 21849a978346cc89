"""Published sizing rules, as figures to set beside the simulated ones."""

from collections.abc import Mapping

from blocks.metrics._limits import RampLimit, watts_per_second
from blocks.metrics.metric import Figure, Measurement, Metric, Recording
from blocks.parameters import Parameter
from models import sizing


class SizingRule(Metric):
    """The store that the worst fluctuation needs by each paper's formula. It reads no probe."""

    rated = Parameter("W", "The plant's power", above=0)
    limit = RampLimit("The steepest ramp allowed")
    time_constant = Parameter("s", "The plant's own lag", default=0.0, at_least=0)
    window = Parameter("s", "The grid code's window, for step control", default=60.0, above=0)
    efficiency = Parameter(
        "", "Of discharge, in the Aalborg rule", default=0.94, above=0, at_most=1
    )

    def measure(self, probes: Mapping[str, Recording]) -> Measurement:
        rated, lag = self.rated, self.time_constant
        limit = watts_per_second(self, "limit", rated) / rated
        energies = {
            "ramp_capacity": sizing.ramp_capacity(rated, limit, lag),
            "ramp_energy": sizing.ramp_energy(rated, limit, lag),
            "ma_capacity": sizing.moving_average_capacity(rated, limit),
            "step_capacity": sizing.step_capacity(rated, limit, self.window, lag),
            "step_saving": sizing.step_saving(rated, self.window),
            "aalborg_capacity": sizing.aalborg_capacity(rated, limit, lag, self.efficiency),
        }
        figures = {
            name: Figure(energy / 3600, "Wh", headline=name == "ramp_capacity")
            for name, energy in energies.items()
        }
        figures["ramp_power"] = Figure(sizing.ramp_power(rated, limit, lag), "W")
        figures["ma_window"] = Figure(sizing.moving_average_window(limit), "s")
        if lag > sizing.moving_average_window(limit) / 4:
            warning = (
                "The rules give too little here: they assume a plant far faster than the ramp."
            )
            return Measurement(figures, warnings=(warning,))
        return Measurement(figures)

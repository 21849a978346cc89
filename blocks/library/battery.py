"""Battery"""

from blocks import Block, Engine, Input, Integer, Output, Parameter, Setup
from blocks.library.limits import check_order
from models.battery import AALBORG, Shepherd, terminal_voltage
from models.maths import both, clip


class Battery(Block):
    """Shepherd's model in Tremblay and Dessaint's form. The defaults are the Aalborg pack.

    The parameters describe one unit, a cell or a pack; `series` and `parallel` multiply it.
    """

    voltage = Parameter("V", "E0, the constant voltage", default=AALBORG.voltage, above=0)
    resistance = Parameter("ohm", "R", default=AALBORG.resistance, at_least=0)
    capacity = Parameter("Ah", "Q", default=AALBORG.capacity, above=0)
    polarization = Parameter(
        "ohm", "K, also taken as V/Ah", default=AALBORG.polarization, at_least=0
    )
    exponential_voltage = Parameter("V", "A", default=AALBORG.exponential_voltage, at_least=0)
    exponential_rate = Parameter("1/Ah", "B", default=AALBORG.exponential_rate, at_least=0)
    response_time = Parameter("s", "The lag of the polarizing current", default=30.0, above=0)
    initial_soc = Parameter("%", "The charge at time 0", default=0.5, above=0, at_most=1)
    series = Integer("Units in a string", default=1, at_least=1)
    parallel = Integer("Strings", default=1, at_least=1)

    i = Input("A", "Positive on discharge")
    v = Output("V")
    p = Output("W", "Positive on discharge")
    soc = Output("", "State of charge, 0 to 1")
    energy = Output("J", "The charge gained since time 0, valued at the initial rest voltage")

    def equations(self, engine: Engine) -> None:
        unit = Shepherd(
            self.voltage,
            self.resistance,
            self.capacity,
            self.polarization,
            self.exponential_voltage,
            self.exponential_rate,
        )
        current = self.i / self.parallel
        self.soc, lagged = engine.state(self.initial_soc, name="soc"), engine.state(name="lagged")
        engine.derivative(self.soc, current * (-1 / self.capacity))
        engine.derivative(lagged, (current - lagged) / self.response_time)
        self.v = self.series * terminal_voltage(unit, self.soc, current, lagged)
        self.p = self.v * self.i
        nominal = self.series * terminal_voltage(unit, self.initial_soc)
        self.energy = nominal * self.parallel * self.capacity * (self.soc - self.initial_soc)
        remedy = "Limit its current with a ChargeController, or enlarge it."
        engine.check(both(self.soc > 0, self.v > 0), f"the battery is empty\n{remedy}")
        engine.check(self.soc <= 1 + 1e-9, f"the battery is charged past full\n{remedy}")


class ChargeController(Block):
    """The battery current for a wanted power, within charge and current limits.

    The allowed current falls to 0 over the last `taper` before a limit. So a limit holds
    as long as one step at the full current moves the charge by less than that.
    """

    soc_min = Parameter("%", "Discharging ends here", default=0.1, at_least=0, at_most=1)
    soc_max = Parameter("%", "Charging ends here", default=0.9, at_least=0, at_most=1)
    current_limit = Parameter("A", "In either direction", above=0)
    taper = Parameter("%", "Of the charge", default=0.005, above=0, at_most=1)

    power = Input("W", "Wanted; positive on discharge")
    v = Input("V", "The battery's")
    soc = Input("")
    y = Output("A", "The current reference")

    def prepare(self, setup: Setup) -> None:
        check_order(self.soc_min, self.soc_max, "soc_min")

    def equations(self, engine: Engine) -> None:
        limit, steepness = self.current_limit, self.current_limit / self.taper
        discharging = clip((self.soc - self.soc_min) * steepness, 0, limit)
        charging = clip((self.soc - self.soc_max) * steepness, -limit, 0)
        self.y = clip(self.power / self.v, charging, discharging)
        engine.require(
            both(self.soc >= self.soc_min, self.soc <= self.soc_max),
            f"the battery's initial charge lies outside the limits, {self.soc_min:g} to "
            f"{self.soc_max:g}\nChange the battery's initial_soc, or soc_min and soc_max.",
        )

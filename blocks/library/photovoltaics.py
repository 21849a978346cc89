"""PV"""

from dataclasses import fields, replace
from typing import TypeVar

from blocks import (
    ANY,
    Block,
    Choice,
    Derived,
    Engine,
    Input,
    InputError,
    Integer,
    Output,
    Parameter,
    Setup,
    Text,
    VectorInput,
    optional,
)
from blocks.data.modules import find_cec_model, find_module
from blocks.units import format_quantity
from models import cec, pv
from models.maths import Signal
from models.single_diode import SingleDiode, string_current

T = TypeVar("T")

_POINTS = ("isc", "voc", "imp", "vmp")


class _Modules(Block):
    module = optional(Text("`BP MSX120`, or a name from the CEC table that pvlib ships"))
    isc = optional(Parameter("A", "Short-circuit current", above=0))
    voc = optional(Parameter("V", "Open-circuit voltage", above=0))
    imp = optional(Parameter("A", "Current at the maximum power point", above=0))
    vmp = optional(Parameter("V", "Voltage at the maximum power point", above=0))
    isc_coefficient = optional(
        Parameter("%/K", "Change of isc with temperature", at_least=-0.01, at_most=0.01)
    )
    voc_coefficient = optional(
        Parameter(ANY, "Change of voc with temperature, in V/K or %/K", at_most=0)
    )
    series_resistance = optional(
        Parameter("ohm", "If given, the fit keeps the peak power but may move vmp", at_least=0)
    )
    model = Choice(
        ("four_parameter", "cec"),
        "Fitted to the datasheet, or the five parameters of the CEC table",
        default="four_parameter",
    )
    bypass_diodes = Integer("In each module", default=3, at_least=1)
    bypass_voltage = Parameter("V", "Across one that conducts", default=0.5, at_least=0, at_most=5)
    series = Integer("Modules in a string", default=1, at_least=1)
    parallel = Integer("Strings", default=1, at_least=1)
    peak_voltage = Derived("V", "The array's at its maximum power point, by the datasheet")
    open_voltage = Derived("V", "The array's open-circuit voltage, by the datasheet")
    peak_power = Derived("W", "The array's, by the datasheet")

    def prepare(self, setup: Setup) -> None:
        datasheet = self._datasheet(setup)
        self.peak_voltage = self.series * datasheet.vmp
        self.open_voltage = self.series * datasheet.voc
        self.peak_power = self.parallel * self.peak_voltage * datasheet.imp
        self.lowest = -self.bypass_diodes * self.bypass_voltage
        self.fitted = self._tabled(setup) if self.model == "cec" else self._fit(datasheet, setup)

    def _tabled(self, setup: Setup) -> cec.CecModule:
        own = [f.name for f in fields(pv.Datasheet)] + ["series_resistance"]
        if (name := self.module) is None or any(key in self.given for key in own):
            raise InputError(
                "the five parameters come from the CEC table, and cannot follow "
                + ", ".join(key for key in own if key in self.given),
                "Name a 'module' and leave those out, or leave 'model' out.",
                key="model",
            )
        return setup.files.once(("cec", name), lambda: find_cec_model(name))

    def _fit(self, datasheet: pv.Datasheet, setup: Setup) -> pv.Module:
        unit = self.given_units.get("voc_coefficient", "V/K")
        if unit == "1/K":
            datasheet = replace(
                datasheet, voc_coefficient=datasheet.voc_coefficient * datasheet.voc
            )
        elif unit != "V/K":
            raise InputError(f"this is in {unit}", "Give it in V/K or %/K.", key="voc_coefficient")
        if self.series_resistance is not None:
            return pv.fit_power(datasheet, self.series_resistance)
        try:
            return pv.fit(datasheet)
        except pv.NoExactFitError as error:
            if any(point in self.given for point in _POINTS):
                raise InputError(
                    f"no four-parameter curve fits: {error}",
                    "Check the values. If they are right, add 'series_resistance: 0 ohm': "
                    "that fit keeps isc, voc and the peak power, and lets vmp move.",
                ) from None
            fitted = pv.fit_power(datasheet)
            vmp = pv.maximum_power_point(fitted, pv.STANDARD_IRRADIANCE)[0]
            setup.warnings.append(
                f"no four-parameter curve peaks at this module's vmp, {datasheet.vmp:g} V; "
                f"using one without series resistance that has its peak power at {vmp:.4g} V"
            )
            return fitted

    def _datasheet(self, setup: Setup) -> pv.Datasheet:
        given = {f.name: self.given[f.name] for f in fields(pv.Datasheet) if f.name in self.given}
        if (name := self.module) is not None:
            if all(point in given for point in _POINTS):
                setup.overruled["module"] = (
                    "isc, voc, imp and vmp are given and replace its values. Set those to null."
                )
            return replace(setup.files.once(("module", name), lambda: find_module(name)), **given)
        if missing := [point for point in _POINTS if point not in given]:
            raise InputError(
                f"the datasheet lacks {', '.join(missing)}",
                "Give isc, voc, imp and vmp, or name a module, as in 'module: BP MSX120'.",
            )
        return pv.Datasheet(**given)

    def circuit(self, engine: Engine, irradiance: Signal, temperature: Signal) -> SingleDiode:
        if not isinstance(temperature, float):
            if self.module is None and self.voc_coefficient is None:
                raise InputError(
                    "a temperature is wired, but the datasheet has no coefficients for it",
                    "Add voc_coefficient and isc_coefficient, such as -0.3 %/K and 0.05 %/K.",
                )
            engine.check(
                temperature > 150,
                "the cell temperature is below 150 K\n"
                "Signals are in kelvin: give its source a unit, as in 25 degC.",
            )
        if isinstance(self.fitted, cec.CecModule):
            return cec.circuit(self.fitted, irradiance, temperature)
        return pv.circuit(self.fitted, irradiance, temperature)


class PVArray(_Modules):
    """Strings of equally lit modules, each a single-diode model.

    Name a `module`, or give isc, voc, imp and vmp. Wire `v_mp` to `v` for an ideal tracker.
    With `input: current`, `i` is the input and `v` an output, and the bypass diodes take
    what the cells cannot carry.
    """

    input = Choice(("voltage", "current"), "Which of `v` and `i` is the input", default="voltage")

    irradiance = Input("W/m2", "On the modules' plane; negative counts as 0")
    v = Input("V")
    temperature = Input("K", "Of the cells", default=pv.STANDARD_TEMPERATURE)
    i = Output("A")
    p = Output("W")
    v_mp = Output("V", "The voltage of the maximum power point")
    p_mp = Output("W", "The most that it could give")

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        if self.input == "voltage" and self.given.keys() & {"bypass_diodes", "bypass_voltage"}:
            setup.warnings.append(
                "its modules are equally lit, so its bypass diodes have no effect. "
                "For a partly shaded string use PVString, or set 'input: current'."
            )

    def input_ports(self) -> dict[str, Input]:
        ports = super().input_ports()
        return ports if self.input == "voltage" else _without("v", ports) | {"i": Input("A")}

    def output_ports(self) -> dict[str, Output]:
        ports = super().output_ports()
        return ports if self.input == "voltage" else {"v": Output("V")} | _without("i", ports)

    def equations(self, engine: Engine) -> None:
        module = self.circuit(engine, self.irradiance, self.temperature)
        if self.input == "voltage":
            self.i = self.parallel * module.current(self.v * (1 / self.series), engine.omega)
        else:
            volts, _ = module.voltage(self.i * (1 / self.parallel), self.lowest, engine.omega)
            self.v = self.series * volts
        self.p = self.v * self.i
        v_mp, i_mp = module.peak()
        self.v_mp = self.series * v_mp
        self.p_mp = self.v_mp * self.parallel * i_mp


class PVString(_Modules):
    """Modules in series that are not equally lit. Bypass diodes give its power several peaks.

    The elements of `irradiance` divide the string into equal parts: groups of modules, modules, or
    the cells behind one bypass diode. The `parallel` strings are all lit alike.
    """

    irradiance = VectorInput("W/m2", "On each part; negative counts as 0")
    v = Input("V")
    temperature = VectorInput("K", "Of all cells, or each part's", default=pv.STANDARD_TEMPERATURE)
    i = Output("A")
    p = Output("W")

    def equations(self, engine: Engine) -> None:
        count = self._count_parts()
        irradiances, temperatures = (
            signals * (count // len(signals)) for signals in (self.irradiance, self.temperature)
        )
        parts = [
            self.circuit(engine, *each) for each in zip(irradiances, temperatures, strict=True)
        ]
        # A part of any size has the curve of a module, with the voltage scaled.
        voltage = self.v * (1 / self.series)
        self.i = self.parallel * string_current(
            parts, voltage, self.lowest, engine.omega, lambda value: engine.corrected(0.0, value)
        )
        self.p = self.v * self.i
        engine.limit(
            voltage < self.lowest,
            f"driven below {format_quantity(self.series * self.lowest, 'V')}",
            remedy="Its bypass diodes would all conduct, with a current that the model leaves out.",
            undersized=True,
        )

    def _count_parts(self) -> int:
        widths = len(self.irradiance), len(self.temperature)
        count, diodes = max(widths), self.series * self.bypass_diodes
        if min(widths) not in (1, count):
            raise InputError(
                f"'irradiance' has {widths[0]} elements, but 'temperature' has {widths[1]}",
                "Give both one element for each part, or give one of them a single value.",
            )
        if diodes % count:
            raise InputError(
                f"{count} equal parts cannot be made of the string's {diodes} groups of cells "
                f"(series {self.series} x bypass_diodes {self.bypass_diodes})",
                f"Set 'series' to the number of modules, such as {count}, or wire a vector whose "
                f"width divides {diodes}.",
            )
        return count


def _without(name: str, ports: dict[str, T]) -> dict[str, T]:
    return {other: port for other, port in ports.items() if other != name}

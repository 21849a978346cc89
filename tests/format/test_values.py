import math

import pint
import pytest

from blocks import InputError
from blocks.units import _COMMON, parse_unit
from graph.document import from_option
from graph.values import Given, Scope
from tests.support import run

PARAMETERS = {"tau": "370 s", "n": "8", "f": "50 Hz", "limit": "10 %/min", "rated": "0.9 kW"}


def number(text, unit="any", **overrides):
    scope = Scope({k: from_option(v, k) for k, v in PARAMETERS.items()}, {})
    scope.values |= {k: Given(from_option(v, k), scope) for k, v in overrides.items()}
    return Given(from_option(text, "value"), scope).number(unit)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("1e-4", "s", 1e-4),
        ("1.0e4", "s", 1e4),
        ("010", "", 10),
        ("-.5", "", -0.5),
        ("100 us", "s", 1e-4),
        ("100\N{MICRO SIGN}s", "s", 1e-4),
        ("1.5 Ah", "C", 5400),
        ("2 hours", "s", 7200),
        ("10 %/min", "1/s", 0.1 / 60),
        ("10 % / min", "1/s", 0.1 / 60),
        ("2 MW/min", "W/s", 2e6 / 60),
        ("6 / h", "1/s", 6 / 3600),
        ("12 1/Ah", "1/C", 12 / 3600),
        ("1 kW/m²", "W/m2", 1000),
        ("1000 W/m^2", "W/m2", 1000),
        ("25000 m**2", "m2", 25000),
        ("0.2 \N{OHM SIGN}", "ohm", 0.2),
        ("25 degC", "K", 298.15),
        ("-5 °C", "K", 268.15),
        ("77 degF", "K", 298.15),
        ("30 degC - 5 degC", "K", 25),
        ("30 degC + (12 degC - 5 degC)", "K", 310.15),
        ("(30 degC + 10 degC) / 2", "K", 293.15),
        ("-0.5 %/degC", "1/K", -0.005),
        ("48 deg", "rad", math.radians(48)),
        ("50 Hz", "rad/s", 100 * math.pi),
        ("2 * $f", "rad/s", 200 * math.pi),
        ("2 * pi * $f", "rad/s", 100 * math.pi),
        ("314 rad/s", "Hz", 314 / math.tau),
        ("3000 rpm", "Hz", 50),
        ("1 / $tau", "rad/s", 1 / 370),
        ("1 / 50 Hz", "s", 0.02),
        ("1/50 Hz", "s", 0.02),
        ("1/4 h", "s", 900),
        ("1/75 s", "1/s", 1 / 75),
        ("1/195 rad/s", "rad/s", 1 / 195),
        ("(1/4) kW", "any", 250),
        ("1 / 4 mH", "any", 250),
        ("(2 * pi * 50) ** 2", "any", (100 * math.pi) ** 2),
        ("-2^2", "", -4),
        ("\N{MINUS SIGN}3 \N{MULTIPLICATION SIGN} 2", "", -6),
        ("$rated * $limit", "W/s", 1.5),
        ("$rated / 10 %/min", "J", 540_000),
        ("ramp_time($limit, $rated)", "s", 600),
        ("ramp_time(2 MW/min, 30 MW)", "s", 900),
        ("$n * 33.7 V", "V", 269.6),
        ("sqrt(25000 m2) / (4 * pi)", "m", 25000**0.5 / 4 / math.pi),
        ("max($tau, 5 min, 10 s)", "s", 370),
        ("1 min + 5", "s", 65),
    ],
)
def test_value(text, unit, expected):
    assert number(text, unit) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "swing", ["5 degC", "5 K", "9 degF", "25 degC - 20 degC", "298.15 K - 20 degC"]
)
def test_a_swing_of_temperature_has_no_zero_point(swing):
    def recorded(block):
        return run({"t": block}, probes={"y": {"signal": "t", "unit": "degC"}}, step=0.25)["y"]

    wave = recorded(f"type: Sine, amplitude: {swing}, offset: 20 degC, frequency: 1")
    assert wave == pytest.approx([20, 25, 20, 15, 20])
    noise = "type: Noise, mean: 20 degC, seed: 1, deviation: "
    assert recorded(noise + swing) == pytest.approx(recorded(noise + "5 K"))


def test_a_decimal_prefix_gives_the_very_number_that_it_names():
    assert (number("100 us"), number("470 uF"), number("7 %")) == (1e-4, 470e-6, 0.07)


def test_a_bare_number_set_over_a_quantity_is_that_quantity_in_si():
    assert number("$rated * $limit", "W/s", rated="1200") == pytest.approx(2)
    assert number("$f", "rad/s", f="60") == pytest.approx(120 * math.pi)


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        ("5 V", "s", "a value in V, but one in s is needed"),
        ("5 s", "", "a pure number is needed"),
        ("1 s + 1 V", "any", "cannot be added"),
        ("25 degC + 10 degC", "K", "two temperatures are added"),
        ("77 degF + 5 K + 10 degF", "any", "two temperatures are added"),
        ("ramp_time($rated, $limit)", "s", "takes a ramp limit and a rated power"),
        ("ramp_time(0 W/min, $rated)", "s", "no finite value"),
        ("1 Hz + 1 rad/s", "any", "Hz and rad/s are mixed"),
        ("sin(1 s)", "any", "pure number"),
        ("5 kw", "W", "'kw' is not a unit"),
        ("5 %rk", "", "not a unit"),
        ("0,5", "s", "decimal point"),
        ("1/4 mH", "any", "two ways"),
        ("$tua", "s", "Did you mean 'tau'"),
        ("sine(1)", "", "Did you mean 'sin'"),
        ("9**9**9", "", "no finite value"),
        ("1 / 0", "", "no finite value"),
        ("(-8) ** 0.5", "", "no finite value"),
        ("sqrt(-1)", "", "no finite value"),
        ("1e999", "", "no finite value"),
        ("nan", "", "not a unit"),
        ("12:30", "s", "cannot read"),
        ("2 3", "", "cannot read"),
        ("1 # 2", "", "cannot read"),
        ("__import__('os').getcwd()", "", "cannot read"),
        ("(1).real", "", "cannot read"),
        ("[x for x in (1,)][0]", "", "cannot read|single value|not valid YAML"),
        ("(" * 900 + "1" + ")" * 900, "", "cannot read"),
        ("1+" * 999 + "1", "", "nested too deeply"),
        ("1+" * 5000 + "1", "", "2000 characters"),
    ],
)
def test_bad_value(text, unit, words):
    with pytest.raises(InputError, match=words):
        number(text, unit)


def test_the_table_of_common_units_agrees_with_pint():
    registry = pint.UnitRegistry()
    bases = ("[length]", "[mass]", "[time]", "[current]", "[temperature]")
    compared = [name for name in _COMMON if name in registry and name != "pu"]
    assert len(compared) > 110
    for name in compared:
        theirs, ours = registry.Quantity(1.0, name).to_base_units(), parse_unit(name)
        assert ours.to_si(1.0) == pytest.approx(theirs.magnitude, rel=1e-14), name
        assert ours.dimension == tuple(theirs.dimensionality.get(base, 0) for base in bases), name

"""Decimal marks, markers and units."""

import numpy as np
import pytest


def table(*cells, name="power", separator=";"):
    rows = (f'2021-06-14 10:{i:02}{separator}"{cell}"\n' for i, cell in enumerate(cells))
    return f"time{separator}{name}\n" + "".join(rows)


@pytest.mark.parametrize("mark", ".,")
def test_every_digit_survives(read, mark):
    random = np.random.default_rng(1)
    numbers = (random.normal(size=2000) * 10.0 ** random.integers(-300, 25, 2000)).tolist()
    text = "t;x\n" + "".join(f"{i};{x!r}\n" for i, x in enumerate(numbers))
    assert read(text.replace(".", mark)).values.tolist() == numbers


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("7,334", "1,5"), [7.334, 1.5]),
        (("7,334", "0,125"), [7.334, 0.125]),
        (("7,334", "1.5"), [7334, 1.5]),
        (("7,334", "1,234,567"), [7334, 1234567]),
        (("7.334", "1.234,5"), [7334, 1234.5]),
        (("1 234,5", "2\N{NARROW NO-BREAK SPACE}000"), [1234.5, 2000]),
        (("1'234.5", "12,34,567.5"), [1234.5, 1234567.5]),
        (("\N{MINUS SIGN}4.5", "+1E3"), [-4.5, 1000]),
        (("4.5-", "1"), [-4.5, 1]),
        (("1.5D+02", ".5"), [150, 0.5]),
        (("1.5 kW", "2 kW"), [1500, 2000]),
    ],
)
def test_spellings(read, cells, expected):
    assert read(table(*cells)).values.tolist() == expected


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("7,334", 7334, 7.334), ("7.334", 7.334, 7334)]
)
def test_three_digits_after_the_mark_are_ambiguous(read, refusal, cell, point, comma):
    text = table("950", cell)
    message = refusal(text)
    assert "log.csv:3" in message and cell in message and "`decimal: comma`" in message
    assert read(text, decimal="point").values[1] == point
    assert read(text, decimal="comma").values[1] == comma


def test_another_column_settles_the_mark(read):
    assert read("t;a;b\n0;7,334;0,5\n1;8,100;0,6\n", "a").values.tolist() == [7.334, 8.1]


@pytest.mark.parametrize("cell", ["ERR", "1,5", "1 2", "12abc", "0x10", "1_000", "(5)"])
def test_other_text_is_refused_with_its_line(refusal, cell):
    message = refusal(table("1.5", "2.5", cell, "3.5"))
    assert "log.csv:4" in message and "`missing`" in message


def test_cells_in_two_units_are_refused(refusal):
    assert "'1.2 kW'" in refusal(table("900 W", "1.2 kW"))


@pytest.mark.parametrize(
    "cell", ["", "NaN", "NAN", "n/a", "-", "#N/A", "#DIV/0!", "inf", "-9999", "-999.0", "9.9e37"]
)
def test_markers_are_gaps_and_are_reported(read, cell):
    series = read(table("10", cell, "30"))
    assert series.values.tolist() == [10, 20, 30]
    assert "1 short gap" in series.warnings[-1]


def test_a_marker_among_like_values_is_a_value(read):
    assert read(table("-1200", "-999", "-800")).values[1] == -999


def test_own_markers_replace_the_usual_numbers(read):
    series = read(table("1", "E (3)", "-1", "4", "-9999"), missing=("E (3)", "-1"))
    assert series.values.tolist() == [1, 2, 3, 4, -9999]


@pytest.mark.parametrize(
    ("name", "unit", "si", "first"),
    [
        ("P [kW]", "W", "W", 2000),
        ("P (KW)", None, "W", 2000),
        ("P in MW", "W", "W", 2e6),
        ("ac_power_kw", "W", "W", 2000),
        ("PkW", "W", "W", 2000),
        ("P (kW AC)", "W", "W", 2000),
        ("P [W]", "kW", "W", 2),
        ("P", "kW", "W", 2000),
        ("G [kW/m²]", "W/m2", "W/m2", 2000),
        ("T (°C)", None, "K", 275.15),
        ("Power (PV)", None, None, 2),
        ("Power_A", "W", "W", 2),
    ],
)
def test_units(read, name, unit, si, first):
    series = read(table("2", "3", name=name), unit=unit)
    assert (series.unit, series.values[0]) == (si, first)


def test_a_conversion_is_reported(read):
    assert "is in kW, not W" in read(table("2", "3", name="P [kW]"), unit="W").warnings[0]
    assert read(table("2", "3", name="P [kW]"), unit="kW").warnings == ()
    assert "'hp'" in read(table("2", "3", name="P [hp]"), unit="W").warnings[0]


def test_a_unit_in_the_preamble(read):
    assert read("Unit: kW\n" + table("2", "3"), unit="W").values.tolist() == [2000, 3000]


def test_energy_is_not_taken_for_power(refusal):
    assert "kWh, which cannot be converted to W" in refusal(table(2, 3, name="E [kWh]"), unit="W")

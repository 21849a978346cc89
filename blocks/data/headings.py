"""What a column's heading says: its name, its unit, and whether it is a time."""

import re
import unicodedata

_LONGEST_NAME = 200
_BRACKETS = re.compile(r"[\[({\uff08\u3010]([^\[\](){}\uff09\u3011]*)[\])}\uff09\u3011]")
_POWER = re.compile(r"([kKmMG]?)(?i:(wh|whr|wp|w|va|var|v|ah|a|j))(?i:(/?m\^?2|[. *]?m\^?-2|/qm))?")
_BASES = {"wh": "Wh", "whr": "Wh", "wp": "W", "w": "W", "var": "var", "ah": "Ah"}
_OTHER_UNITS = {
    spelling: unit
    for unit, spellings in {
        "W": "watt watts",
        "kW": "kilowatt kilowatts",
        "MW": "megawatt megawatts",
        "W/m2": "watts/m2 watts/m^2 watt/m2",
        "V": "volt volts",
        "A": "amp amps ampere",
        "degC": "°c degc ºc oc celsius",
        "degF": "°f degf",
        "K": "kelvin",
        "%": "% pct percent",
        "Hz": "hz",
        "m/s": "m/s",
        "deg": "° deg degree degrees",
        "hPa": "hpa mbar",
        "Pa": "pa",
        "kPa": "kpa",
        "ns": "ns",
        "us": "us μs",
        "ms": "ms msec millis milliseconds",
        "s": "s sec secs second seconds sek sekunde sekunden",
        "min": "mins minute minutes minuten",
        "h": "h hr hrs hour hours stunde stunden",
        "d": "day days",
    }.items()
    for spelling in spellings.split()
}
_TIME_UNITS = ("ns", "us", "ms", "s", "min", "h", "d")
_TIME_WORDS = re.compile(
    r"(?:(?:unix|epoch|posix|utc|local|elapsed|sim|simulation|date) ?)?"
    r"(?:time ?stamp|time|date|epoch|unix|elapsed|ts|zeit|zeitstempel|uhrzeit|datum|tid|tijd"
    r"|temps|tiempo|tempo|fecha|czas|yyyymmdd\w*)(?: (?:utc|local|start|end|unix|epoch|in))*"
)


def folded(name: str) -> str:
    """A name without what typing it again would change: case, spaces, composed letters."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def bare(name: str) -> str:
    """A name without the unit in its brackets."""
    return _BRACKETS.sub(lambda match: "" if as_unit(match[1]) else match[0], name).strip()


def positions(wanted: str, names: list[str]) -> list[int]:
    """The columns that go by this name: exactly, or else in another case or without a unit."""
    return (
        [i for i, name in enumerate(names) if name == wanted]
        or [i for i, name in enumerate(names) if name and folded(name) == folded(wanted)]
        or [i for i, name in enumerate(names) if name and folded(bare(name)) == folded(wanted)]
    )


def bracketed(name: str) -> list[str]:
    return [text.strip() for text in _BRACKETS.findall(name)]


def as_unit(text: str) -> str | None:
    """The unit that a logger means by this text.

    Only units of measured data count: a general parser takes (PV) for petavolts.
    """
    text = unicodedata.normalize("NFKC", text).strip(" []()").replace("\N{MINUS SIGN}", "-")
    text = text.replace("·", " ").replace(" / ", "/")
    if text == "K":
        return text
    if (match := _POWER.fullmatch(text)) and text not in ("a", "v", "j"):
        prefix, base, area = match.groups("")
        if prefix == "m" and base[0].islower():
            return None  # in lower case, milli and mega look alike
        base = _BASES.get(base.lower(), base.upper())
        return prefix.replace("K", "k") + base + ("/m2" if area else "")
    return _OTHER_UNITS.get(text.lower().replace(" ", ""))


def unit_in_name(name: str) -> str | None:
    """From `Power [kW]`, `Power in kW`, `power_kw` or `Global_Wm2_Avg`."""
    for text in reversed(bracketed(name)):
        unit = as_unit(text) or as_unit(re.split("[ ,_]|(?i:[ad]c$)", text)[0])
        if unit and unit not in _TIME_UNITS:
            return unit
    name = name[-_LONGEST_NAME:]
    name = re.sub(r"(?i)[_ ](?:per[_ ])?m2", "/m2", unicodedata.normalize("NFKC", name))
    words = re.split(r"[_ ,:-]+|/(?!m)|(?<=[^\W_])(?=kW|MW)", name)
    for place, word in reversed(list(enumerate(words))):
        unit = as_unit(word)
        # A lone A or V is as likely a phase, and W within a name a direction.
        telling = len(word) > 1 or (word in "Ww" and place == len(words) - 1)
        if unit and telling and re.match("[kmMG]?(W|VA)|[km][VA]", unit):
            return unit
    return None


def time_unit_in(heading: str) -> str | None:
    """From `Time [ms]`, `time_s` or `hours`."""
    # In `Time (5 min)` that is the step, not the unit.
    for word in reversed(_words(re.sub(r"\d+ ?[^\W\d]+", "", heading[:_LONGEST_NAME]))):
        unit = word if word in _TIME_UNITS else as_unit(word)
        if unit in _TIME_UNITS:
            return unit
    return None


def is_time_name(name: str) -> bool:
    words = _words(_BRACKETS.sub("", name))
    rest = " ".join(word for word in words if not time_unit_in(word))
    if rest == "t":  # a capital T is a temperature
        return name.startswith("t") or bool(time_unit_in(name))
    if not rest:
        return len(words) == 1 and len(words[0]) > 2 and words[0] != "min"
    return bool(_TIME_WORDS.fullmatch(rest))


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading).lower())

"""A user's words and numbers in C, where they must stay names, comments and text."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable

import numpy as np

WIDTH = 100

_KEYWORDS = """auto break case char const continue default do double else enum extern float for goto
if inline int long register restrict return short signed sizeof static struct switch typedef union
unsigned void volatile while asm typeof alignas alignof bool true false nullptr constexpr and or not
xor bitand bitor compl and_eq or_eq xor_eq not_eq catch class concept delete explicit export friend
mutable namespace new noexcept operator private protected public requires template this throw try
typeid typename using virtual decltype static_assert thread_local static_cast const_cast wchar_t
dynamic_cast reinterpret_cast"""
"""Those of C++ too, whose programs include the header."""

_MACROS = re.compile(
    r"(M|FP|FLT|DBL|MATH|HUGE|SEEK|EXIT|RAND|INT\d*|UINT\d*|SIZE)_[A-Z0-9_]+|fmi\d.*|"
    r"NAN|INFINITY|HUGE|NULL|EOF|BUFSIZ|DOMAIN|OVERFLOW|UNDERFLOW|WIN32|WIN64|"
    r"math_errhandling|errno|stdin|stdout|stderr|linux|unix|i386"
)
_LONGEST_NAME = 56
"""C99 tells names apart by their first 63 characters."""


class Identifiers:
    """Hands out the names of one scope, each unlike the others."""

    def __init__(self, taken: Iterable[str] = (), outer: "Identifiers | None" = None) -> None:
        self._taken, self._outer = {*_KEYWORDS.split(), *taken}, outer
        self._within: set[str] = set()
        self._numbers: dict[str, int] = {}

    def inner(self) -> "Identifiers":
        """A scope whose names hide none of these, be they handed out before or after."""
        return Identifiers(outer=self)

    def new(self, wanted: str, *, numbered: bool = False) -> str:
        name = stem = identifier(wanted)
        outer = self._outer._taken if self._outer else ()
        while numbered or name in self._taken or name in self._within or name in outer:
            self._numbers[stem] = self._numbers.get(stem, 0 if numbered else 1) + 1
            name, numbered = f"{stem}_{self._numbers[stem]}", False
        self._taken.add(name)
        if self._outer:
            self._outer._within.add(name)
        return name


def identifier(name: str) -> str:
    """The nearest thing to `name` that C allows. It may still be a keyword."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    word = re.sub(r"[^A-Za-z0-9]+", "_", letters)[-_LONGEST_NAME:].strip("_")
    return word if word[:1].isalpha() and not _MACROS.fullmatch(word) else f"x_{word}".rstrip("_")


def comment(text: str) -> str:
    """One line that nothing in `text` can end early or continue."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return "/* " + re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", printable) + " */"


def paragraph(text: str, indent: str = "") -> list[str]:
    """A comment of any length."""
    lines = wrapped(comment(text).replace(" */", "\0*/"), indent, "   ")
    return [line.replace("\0", " ") for line in lines]


def string(text: str) -> str:
    """A literal in UTF-8, within the length that every compiler takes."""
    data = text[:1000].encode(errors="replace")
    plain = (chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in data)
    return '"' + "".join(plain) + '"'


def literal(value: float, is_double: bool) -> str:
    """The shortest digits that give the same number."""
    with np.errstate(over="ignore"):
        number = float(value) if is_double else np.float32(value)
    if math.isfinite(number):
        return str(number) + ("" if is_double else "f")
    return "NAN" if math.isnan(number) else "INFINITY" if number > 0 else "-INFINITY"


def statement(code: str, indent: str) -> list[str]:
    """A long one is broken before an operator."""
    glued = re.sub(r" ([-+*/?:<]|[<=!]=|&&|\|\|) ", " \\1\0", code).replace("return ", "return\0")
    return [line.replace("\0", " ") for line in wrapped(glued, indent)]


def wrapped(code: str, indent: str, hanging: str = "    ") -> list[str]:
    """Broken at its spaces, so it must hold no string."""
    return textwrap.wrap(
        code,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )

"""Writing LLVM instructions line by line."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager


def literal(value: float) -> str:
    """A double, bit for bit."""
    return "0x" + struct.pack(">d", value).hex()


class Body:
    """The body of an LLVM function, as it is written. Each number is a vector of `width` lanes."""

    def __init__(self, width: int = 1) -> None:
        self.lines: list[str] = []
        self.label = "entry"
        self._names = 0
        self._take_width(width)

    def _take_width(self, width: int) -> None:
        self.width = width
        self.real, self.flag = self.wide("double"), self.wide("i1")
        self.zero = self.constant(0.0)
        self.f64, self.lanes = ("f64", "") if width == 1 else (f"v{width}f64", f".v{width}")
        """What the names of LLVM's routines and of ours end in."""

    @contextmanager
    def in_one_lane(self) -> Iterator[None]:
        """Meanwhile numbers are single."""
        width = self.width
        self._take_width(1)
        yield
        self._take_width(width)

    def wide(self, kind: str) -> str:
        return kind if self.width == 1 else f"<{self.width} x {kind}>"

    def constant(self, value: float) -> str:
        return literal(value) if self.width == 1 else f"splat (double {literal(value)})"

    def declared(self, intrinsic: str, operands: int) -> dict[str, str]:
        """The name of one of LLVM's routines, with its declaration."""
        name = f"llvm.{intrinsic}.{self.f64}"
        return {name: f"declare {self.real} @{name}({', '.join([self.real] * operands)})"}

    def defined(self, signature: str) -> str:
        return "\n".join([f"define {signature} {{", "entry:", *self.lines, "}"])

    def name(self, stem: str) -> str:
        self._names += 1
        return f"{stem}{self._names}"

    def put(self, instruction: str) -> str:
        """Append an instruction, and name its result."""
        name = self.name("%v")
        self.lines.append(f"  {name} = {instruction}")
        return name

    def do(self, instruction: str) -> None:
        self.lines.append(f"  {instruction}")

    def begin(self, label: str) -> None:
        self.lines.append(f"{label}:")
        self.label = label

    def truth(self, value: str) -> str:
        return self.put(f"fcmp une {self.real} {value}, {self.zero}")

    def number(self, flag: str) -> str:
        return self.put(f"uitofp {self.flag} {flag} to {self.real}")

    def bits(self, flag: str) -> str:
        """A whole number with a bit for each lane."""
        return self.put(f"bitcast {self.flag} {flag} to i{self.width}")

    def in_any_lane(self, flag: str) -> str:
        return flag if self.width == 1 else self.put(f"icmp ne i{self.width} {self.bits(flag)}, 0")

    def lane(self, vector: str, lane: int, kind: str = "double") -> str:
        return self.put(f"extractelement {self.wide(kind)} {vector}, i32 {lane}")

    def joined(self, values: Sequence[str]) -> str:
        """A vector of a number for each of the first lanes. The others get the first number."""
        if self.width == 1:
            return values[0]
        vector, real = "poison", self.real
        for lane, value in enumerate(values):
            vector = self.put(f"insertelement {real} {vector}, double {value}, i32 {lane}")
        order = ", ".join(f"i32 {lane if lane < len(values) else 0}" for lane in range(self.width))
        return self.put(
            f"shufflevector {real} {vector}, {real} poison, {self.wide('i32')} <{order}>"
        )

    def packed(self, parts: Sequence[str]) -> str:
        """Several numbers as one value."""
        result, kind = "poison", f"[{len(parts)} x {self.real}]"
        for index, part in enumerate(parts):
            result = self.put(f"insertvalue {kind} {result}, {self.real} {part}, {index}")
        return result

    def joined_parts(self, values: Sequence[str], size: int) -> str:
        """`joined`, for values that are `packed`."""
        parts = (
            [self.put(f"extractvalue [{size} x double] {value}, {index}") for value in values]
            for index in range(size)
        )
        return self.packed([*map(self.joined, parts)])

    def entry(self, pointer: str, index: int | str) -> str:
        return self.put(f"getelementptr {self.real}, ptr {pointer}, i64 {index}")

    def load(self, pointer: str, index: int | str) -> str:
        return self.put(f"load {self.real}, ptr {self.entry(pointer, index)}")

    def store(self, value: str, pointer: str, index: int | str) -> None:
        self.do(f"store {self.real} {value}, ptr {self.entry(pointer, index)}")

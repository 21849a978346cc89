"""Writing LLVM instructions line by line."""

import struct


def literal(value: float) -> str:
    """A double, bit for bit."""
    return "0x" + struct.pack(">d", value).hex()


class Body:
    """The body of an LLVM function, as it is written."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.label = "entry"
        self._names = 0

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
        return self.put(f"fcmp une double {value}, 0.0")

    def number(self, flag: str) -> str:
        return self.put(f"uitofp i1 {flag} to double")

    def entry(self, pointer: str, index: int | str) -> str:
        return self.put(f"getelementptr double, ptr {pointer}, i64 {index}")

    def load(self, pointer: str, index: int | str) -> str:
        return self.put(f"load double, ptr {self.entry(pointer, index)}")

    def store(self, value: str, pointer: str, index: int | str) -> None:
        self.do(f"store double {value}, ptr {self.entry(pointer, index)}")

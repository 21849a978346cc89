"""Building an FMU's binaries, and packing them with its sources and description."""

import hashlib
import io
import platform
import sys
import tempfile
import uuid
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from blocks import InputError
from solvers.export.compilers import compile_c, compiler_for
from solvers.export.exported import Exported
from solvers.export.fmu.description import build_description, model_description
from solvers.export.fmu.wrapper import header_folder, wrapper_text

_SYSTEMS = {
    "linux": ("linux", "linux64", ".so", "linux-gnu"),
    "windows": ("windows", "win64", ".dll", "windows-gnu"),
    "macos": ("darwin", "darwin64", ".dylib", "macos"),
}
"""The name in FMI 3, the folder in FMI 2, the library's suffix, and the name to the compiler."""


@dataclass(frozen=True)
class Platform:
    """Where a binary is to run."""

    system: str
    processor: str

    @classmethod
    def here(cls) -> "Platform":
        system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
        return cls(
            system, "aarch64" if platform.machine().lower() in ("arm64", "aarch64") else "x86_64"
        )

    @classmethod
    def named(cls, name: str) -> "Platform":
        """As in `windows` or `macos-arm`."""
        return cls(name.removesuffix("-arm"), "aarch64" if name.endswith("-arm") else "x86_64")

    def binary(self, name: str, version: int) -> str:
        system, folder, suffix, _ = _SYSTEMS[self.system]
        return f"binaries/{folder if version == 2 else f'{self.processor}-{system}'}/{name}{suffix}"

    def compiler(self) -> list[str]:
        target = f"{self.processor}-{_SYSTEMS[self.system][3]}"
        return compiler_for("--to fmu", None if self == Platform.here() else target)


def check_tools(platforms: Sequence[Platform], version: int) -> None:
    """Say what is missing before any work is done."""
    for each in platforms:
        each.compiler()
    header_folder()
    if len({each.binary("", version) for each in platforms}) < len(set(platforms)):
        raise InputError("FMI 2 has room for one processor of each system", "Give --fmi 3.")


def pack_fmu(exported: Exported, version: int = 2, platforms: Sequence[Platform] = ()) -> bytes:
    """The diagram must have been exported `with_read`. By default it is built for this computer."""
    name, texts = exported.listing.name, exported.files.texts()
    digest = hashlib.sha256(repr((texts, version)).encode()).digest()
    token, sources = f"{{{uuid.UUID(bytes=digest[:16])}}}", [f"{name}.c", f"{name}_fmi.c"]
    texts[sources[1]] = wrapper_text(exported, version, token)
    members = {"modelDescription.xml": model_description(exported, version, token, sources)}
    members |= {f"sources/{file}": text.encode() for file, text in texts.items()}
    if version == 3:
        members["sources/buildDescription.xml"] = build_description(name, sources)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for file, text in texts.items():
            (folder / file).write_bytes(text.encode())
        for each in dict.fromkeys(platforms or [Platform.here()]):
            member = each.binary(name, version)
            flags = ["-std=c99", "-O2", "-shared", "-fvisibility=hidden", f"-I{header_folder()}"]
            flags += ["-fPIC"] * (each.system != "windows") + ["-s"] * (each.system != "macos")
            library = Path(member).name
            compile_c(each.compiler(), [*flags, *sources, "-o", library, "-lm"], folder)
            members[member] = (folder / library).read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member, content in members.items():
            entry = zipfile.ZipInfo(
                member
            )  # undated, so that the same diagram gives the same bytes
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()

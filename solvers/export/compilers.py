"""Finding a C compiler, and running it."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from blocks import InputError
from solvers.running import RunError

STRICT = ("-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror")

_INSTALL = "Install one with: pip install 'sunblock[compiler]'"


def zig() -> list[str] | None:
    """The `ziglang` wheel's compiler, which builds for any system."""
    return [sys.executable, "-m", "ziglang", "cc"] if importlib.util.find_spec("ziglang") else None


def find_compiler() -> list[str] | None:
    """What CC names, or else the system's, or else the wheel's."""
    if (named := shlex.split(os.environ.get("CC", ""), posix=os.name != "nt")) and shutil.which(
        named[0]
    ):
        return named
    return next(([path] for path in map(shutil.which, ("cc", "gcc", "clang")) if path), zig())


def compiler_for(purpose: str, target: str | None = None) -> list[str]:
    """`target` is another system than this, as in x86_64-windows-gnu."""
    if compiler := zig() if target else find_compiler():
        return [*compiler, "-target", target] if target else compiler
    kind = f"a compiler for {target}" if target else "a C compiler"
    raise InputError(f"{purpose} needs {kind}, and none was found", _INSTALL)


def compile_c(compiler: Sequence[str], arguments: Sequence[str], folder: Path) -> None:
    """With `folder` as the working folder."""
    line = [*compiler, *arguments]
    done = subprocess.run(line, cwd=folder, capture_output=True, errors="replace", check=False)
    if done.returncode:
        told = "\n  ".join((done.stderr or done.stdout).strip().splitlines()[:20])
        raise RunError(f"the C compiler has failed: {shlex.join(line)}\n  {told}")

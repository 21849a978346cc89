"""From LLVM text to machine code that Python can call."""

import ctypes
import functools
import platform
import weakref
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from solvers.engine.llvm.loop import write_loop
from solvers.engine.llvm.runtime import complete_text
from solvers.engine.operations.program import Program
from solvers.engine.optimise.merging import Lanes

_RUN = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


class Kernel:
    """A compiled program. Optimising takes longer and changes no digit of the result."""

    def __init__(
        self, program: Program, slots: int, *, optimise: bool, lanes: Lanes | None = None
    ) -> None:
        source = write_loop(program, slots, lanes)
        self._arrays = source.arrays
        # Its own context, so that all of LLVM's memory goes with the kernel.
        self._context = llvm.create_context()
        module = llvm.parse_assembly(complete_text(source), self._context)
        if "newton" in source.routines:
            from solvers.engine.llvm.newton import newton_text

            module.link_in(llvm.parse_assembly(newton_text(), self._context))
            module.get_function("sunblock.newton").linkage = "internal"
        machine = _target_machine(optimise)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        # In phases, pairing gains nothing and takes up to half of the time.
        _run_passes(module, machine, optimise, not program.phases or program.phases_are_rare)
        self._engine = llvm.create_mcjit_compiler(module, machine)
        # The garbage collector might free the context first, and LLVM would crash on the engine.
        self._free = weakref.finalize(self, _close_in_turn, self._engine, self._context)
        self._free.atexit = False
        self._engine.finalize_object()
        self._run = _RUN(self._engine.get_function_address("run"))

    def run(self, memory: NDArray[np.float64], first: int, end: int) -> int:
        """Take the steps from `first` to before `end`. Gives `end`, or the step that failed."""
        return int(self._run(memory.ctypes.data, first, end))

    def bound(self, memory: NDArray[np.float64]) -> Callable[[int, int], int]:
        """`run` on that memory, for a caller that counts microseconds. It ends with `close`."""
        return functools.partial(self._run, memory.ctypes.data)

    def close(self) -> None:
        self._free()


def _close_in_turn(*resources: Any) -> None:
    for resource in resources:
        resource.close()


@functools.cache
def _host_features() -> str:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # not every system tells
        return ""


def has_fma() -> bool:
    """Whether the processor multiplies and adds in one instruction."""
    return "+fma" in _host_features().split(",") or platform.machine() in ("arm64", "aarch64")


def _target_machine(optimise: bool) -> Any:
    features = _host_features()
    return llvm.Target.from_default_triple().create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=features, opt=2 if optimise else 0, jit=True
    )


def _run_passes(module: Any, machine: Any, optimise: bool, pairs: bool = True) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=2 if optimise else 0)
    options.loop_unrolling = options.loop_vectorization = False
    options.slp_vectorization = pairs  # pairs such as alpha and beta share an instruction
    builder = llvm.create_pass_builder(machine, options)
    with builder, builder.getModulePassManager() as passes:
        passes.run(module, builder)

"""The exported controller on an emulated Cortex-M4, and its size there. `.ci/targets` runs this."""

import re
import subprocess

import numpy as np
import pytest

from solvers.export.compilers import STRICT, compile_c
from solvers.export.exported import Exported
from solvers.export.verifying import compare
from tests.export.support import CONTROLLER, farm_day

GCC = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
BOARD = ["qemu-system-arm", "-M", "mps2-an386", "-nographic", "-nic", "none", "-semihosting"]

RESET = """
void _start(void);

static void reset(void)
{
    *(volatile unsigned *)0xE000ED88 |= 0xFu << 20;  /* turn the floating-point unit on */
    __asm__ volatile("dsb; isb");
    _start();
}

__attribute__((section(".vectors"), used))
static const struct { unsigned stack; void (*reset)(void); } vectors = {0x20400000, reset};
"""


def on_the_board(folder, sources):
    """Semihosting lets the driver read and write files here."""
    (folder / "reset.c").write_text(RESET)
    linking = ["--specs=rdimon.specs", "-Wl,--section-start=.vectors=0", "-lm"]
    compile_c(GCC, [*STRICT, "-Os", "reset.c", *sources, *linking, "-o", "main.elf"], folder)
    line = [*BOARD, "-kernel", "main.elf"]
    return subprocess.check_output(
        line, cwd=folder, stdin=subprocess.DEVNULL, text=True, timeout=600
    )


def flash_and_stack(exported, folder):
    """In bytes. Flash is the two functions with all that they need of the libraries."""
    exported.write(folder)
    name = exported.listing.name
    flags = ["-Os", "-ffunction-sections", "-fdata-sections", "-fstack-usage", "--specs=nano.specs"]
    linking = ["-nostartfiles", f"-Wl,--gc-sections,-e,{name}_step,-u,{name}_init", "-lm"]
    compile_c(GCC, [*STRICT, *flags, f"{name}.c", *linking, "-o", "alone.elf"], folder)
    sizes = subprocess.check_output(["arm-none-eabi-size", "alone.elf"], cwd=folder, text=True)
    text, data = map(int, sizes.splitlines()[1].split()[:2])
    frames = re.findall(r"\t(\d+)\t", next(folder.glob("*.su")).read_text())
    return text + data, max(map(int, frames))


@pytest.mark.parametrize(("single", "step"), [(False, "1 s"), (True, "1 s"), (True, "10 s")])
def test_the_controller(single, step, tmp_path):
    day, _ = farm_day(step=step)
    inputs = {name: np.tile(values, 3) for name, values in day.items()}  # so that its memory fills
    exported = Exported(CONTROLLER, {"step": step}, single=single)
    found = compare(exported, len(inputs["p_pv"]) - 1, inputs, on_the_board)
    flash, stack = flash_and_stack(exported, tmp_path)
    error = found.deviations["wanted"].relative
    print(
        f"\n{'float' if single else 'double'}, every {step}: {flash:,} bytes of flash, "
        f"{found.state_bytes:,} of state, {stack} in its largest stack frame; "
        f"{error:.1e} from the engine at {found.samples:,} instants"
    )
    assert found.samples == len(inputs["p_pv"])
    assert error < (1e-4 if single else 1e-9)

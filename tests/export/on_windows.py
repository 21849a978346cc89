"""FMUs that were built for Windows elsewhere, against the engine. `.ci/targets` runs this."""

import os
import sys
from pathlib import Path

import fmpy
import numpy as np
import pytest

from tests.export.support import farm_day


@pytest.mark.parametrize("version", [2, 3])
def test_the_controller(version):
    assert sys.platform == "win32"
    inputs, wanted = farm_day(limit="7 %/min")
    path = Path(os.environ["SUNBLOCK_FMUS"], f"controller{version}.fmu")
    folder, description = fmpy.extract(path), fmpy.read_model_description(path)
    numbers = {variable.name: variable.valueReference for variable in description.modelVariables}
    unit, kind = fmpy.instantiate_fmu(folder, description), "Real" if version == 2 else "Float64"
    put, get = getattr(unit, f"set{kind}"), getattr(unit, f"get{kind}")
    put([numbers["limit"]], [0.07 / 60])
    unit.enterInitializationMode()
    unit.exitInitializationMode()
    found = []
    for time, values in enumerate(zip(*inputs.values(), strict=True)):
        put([numbers[name] for name in inputs], values)
        found += get([numbers["wanted"]])
        unit.doStep(time, 1.0)
    unit.terminate()
    unit.freeInstance()
    assert np.abs(found - wanted).max() < 1e-9 * wanted.max()

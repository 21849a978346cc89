"""FMUs, as two importers that are not ours see them."""

import contextlib
import importlib.util
import math
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import solvers
from solvers.export.compilers import STRICT, compile_c, find_compiler
from solvers.export.exported import Exported
from solvers.export.fmu.packing import pack_fmu
from solvers.export.fmu.wrapper import header_folder
from tests.export.support import BALL, LAG, needs_compiler
from tests.support import diagram

pytestmark = needs_compiler
fmpy = pytest.importorskip("fmpy")

ODD_NAME = 'a <b> & "c" ]]>'
BUSY = LAG | {
    "name": "</x> & \x07",
    "blocks": LAG["blocks"]
    | {"noise": {"type": "Noise"}, "late": {"type": "TransportDelay", "delay": "0.3 s"}},
    "connections": [*LAG["connections"], "noise -> late"],
    "outputs": {"y": "W", "gain": "late"},
}

COSIM = """
import sys
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

execution, observer = CosimExecution.from_step_size(10**8), CosimObserver.create_last_value()
slaves = [CosimLocalSlave(sys.argv[1], name) for name in "ab"]
indices = [execution.add_local_slave(slave) for slave in slaves]
execution.add_observer(observer)
numbers = {v.name.decode(): v.reference for v in execution.slave_variables(indices[0])}
for index, level in zip(indices, (800, 100)):
    execution.real_initial_value(index, numbers["u"], level)
assert execution.step(10)
print("found", *(observer.last_real_values(index, [numbers["y"]])[0] for index in indices))
"""


def packed(folder, source, version, **options):
    path = folder / f"unit{version}.fmu"
    path.write_bytes(pack_fmu(Exported(source, with_read=True, **options), version))
    return path


@pytest.fixture(scope="module")
def units(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmu")
    options = {"tunable": ["tau", "gain"], "name": "lag"}
    return {version: packed(folder, BUSY, version, **options) for version in (2, 3)}


class Instance:
    def __init__(self, folder, version):
        description = fmpy.read_model_description(folder)
        self.numbers = {v.name: [v.valueReference] for v in description.modelVariables}
        self.unit, self.time = fmpy.instantiate_fmu(folder, description), 0.0
        kind = "Real" if version == 2 else "Float64"
        self._get, self._set = (getattr(self.unit, verb + kind) for verb in ("get", "set"))
        if version == 2:
            self.unit.setupExperiment(startTime=0.0)
        self.unit.enterInitializationMode()
        self.unit.exitInitializationMode()

    def advance(self, duration, **values):
        for name, value in values.items():
            self._set(self.numbers[name], [value])
        self.unit.doStep(self.time, duration)
        self.time += duration
        return [self._get(self.numbers[name])[0] for name in ("y", "gain")]

    def close(self):
        self.unit.freeInstance()


@pytest.mark.parametrize("version", [2, 3])
def test_fmpy_validates_and_simulates(units, version):
    from fmpy.validation import validate_fmu

    assert validate_fmu(str(units[version])) == []
    variables = fmpy.read_model_description(units[version]).modelVariables
    assert [(v.name, v.unit) for v in variables] == [
        *(("time", "s"), ("u", "W"), ("tau", "s"), ("gain_parameter", None)),
        *(("y", "W"), ("gain", None)),
    ]
    values = {"u": 800, "tau": 0.5}
    theirs = fmpy.simulate_fmu(
        units[version], stop_time=3, output_interval=0.05, start_values=values
    )
    ours = solvers.simulate(BUSY, {"tau": 0.5}, inputs={"u": 800}, stop=3)
    assert theirs["y"] == pytest.approx(800 * -np.expm1(-theirs["time"] / 0.5), rel=1e-8)
    for name in ("y", "gain"):
        assert theirs[name] == pytest.approx(ours[name][::5], rel=1e-12)


@pytest.mark.parametrize("version", [2, 3])
def test_instances_share_nothing_and_states_can_be_saved(units, version, tmp_path, capfd):
    folder = fmpy.extract(units[version], tmp_path)
    state = "FMUstate" if version == 2 else "FMUState"
    with contextlib.ExitStack() as stack:
        a, b, c = (
            stack.enter_context(contextlib.closing(Instance(folder, version))) for _ in "abc"
        )
        first = a.advance(1.0, u=800)
        b.advance(0.57, u=-5, tau=0.1)
        assert c.advance(1.0, u=800) == first
        assert first[0] == pytest.approx(800 * -math.expm1(-0.5), rel=1e-10)

        saved = getattr(a.unit, f"get{state}")()
        data = getattr(a.unit, f"serialize{state}")(saved)
        later = a.advance(0.2, tau=1)
        assert later[0] == pytest.approx(800 * -math.expm1(-0.7), rel=1e-9)
        thaw = getattr(b.unit, "deSerializeFMUstate" if version == 2 else "deserializeFMUState")
        for each, kept in ((a, saved), (b, thaw(data))):
            getattr(each.unit, f"set{state}")(kept)
            getattr(each.unit, f"free{state}")(kept)
            each.time = 1.0
            assert each.advance(0.2, tau=1) == later

        assert c.advance(0.105)[0] == pytest.approx(800 * -math.expm1(-0.55), rel=1e-10)
        with pytest.raises(Exception, match="DoStep"):
            c.advance(0.1, tau=-1)
    told = capfd.readouterr().out
    assert "no multiple of the diagram's step" in told
    assert "at t = 1.1 s: tau: out of range" in told


@pytest.mark.parametrize("version", [2, 3])
def test_the_sources_pass_the_strictest_flags(units, version, tmp_path):
    zipfile.ZipFile(units[version]).extractall(tmp_path)
    flags = [*STRICT, "-fsyntax-only", "-isystem", str(header_folder())]
    compile_c(find_compiler(), [*flags, "lag.c", "lag_fmi.c"], tmp_path / "sources")


def test_a_second_importer(units):
    if not importlib.util.find_spec("libcosimpy"):
        pytest.skip("libcosimpy has no wheel for this system")
    told = subprocess.check_output([sys.executable, "-c", COSIM, units[2]], text=True)
    expected = np.array([800, 100]) * -math.expm1(-0.5)
    assert [*map(float, re.search("found (.*)", told)[1].split())] == pytest.approx(
        expected, rel=1e-10
    )


@pytest.mark.parametrize("version", [2, 3])
def test_events_odd_names_and_a_stop(tmp_path, version):
    from fmpy.validation import validate_fmu

    timer = diagram({"late": "type: Step, time: 1", "end": "type: Stop"})["blocks"]
    source = BALL | {"blocks": BALL["blocks"] | timer, "outputs": None, "probes": {ODD_NAME: "h"}}
    path = packed(
        tmp_path, source | {"connections": [*BALL["connections"], "late -> end"]}, version
    )
    assert validate_fmu(str(path)) == []
    rows = fmpy.simulate_fmu(
        path, stop_time=5, output_interval=0.3, start_values={"gravity": -9.81}
    )
    assert rows[ODD_NAME][-1] == pytest.approx(0.225059761, abs=1e-9)
    assert rows["time"][-1] == pytest.approx(1 if version == 2 else 1.2)  # FMPy's own row in FMI 3

import numpy as np
import pytest

import solvers
from tests.support import DIAGRAMS


@pytest.fixture(scope="session")
def write_log(tmp_path_factory):
    """Saves named columns, a row every `step` seconds, and gives the file's path."""

    def write(step=1, **columns):
        path = tmp_path_factory.mktemp("log") / "log.csv"
        table = np.column_stack(list(columns.values()))
        table = np.column_stack([step * np.arange(len(table)), table])
        np.savetxt(path, table, "%.17g", ",", header=",".join(["time", *columns]), comments="")
        return path

    return write


@pytest.fixture(scope="session")
def smooth(write_log):
    """Runs smoothing.yaml on an array, on a file, or by default on the synthetic hour."""

    def simulate(method, data=DIAGRAMS / "data" / "cloudy_hour.csv", **parameters):
        if isinstance(data, np.ndarray):
            data = write_log(power=data)
        parameters |= {"method": method, "data": data}
        return solvers.simulate(DIAGRAMS / "smoothing.yaml", parameters)

    return simulate


@pytest.fixture(scope="session")
def broken_cloud(shared):
    return shared / "data" / "varennes_broken_cloud.csv"

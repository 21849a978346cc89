import pytest
import yaml

from tests.support import diagram


@pytest.fixture
def subsystem(tmp_path):
    """Writes a subsystem's file, and gives the entry that uses it with `keys`."""

    def write(blocks, connections, keys="", *, inputs=("u",), outputs=("y",), parameters=None):
        file = tmp_path / f"part{len(list(tmp_path.iterdir()))}.yaml"
        sections = {
            "parameters": parameters,
            "inputs": list(inputs),
            "outputs": list(outputs),
            "blocks": diagram(blocks)["blocks"],
            "connections": list(connections),
        }
        file.write_text(yaml.safe_dump(sections, sort_keys=False), encoding="utf-8")
        return {"type": str(file), **yaml.safe_load(f"{{{keys}}}")}

    return write

import pytest

from blocks.data.reader import read_series
from blocks.data.request import Request
from blocks.errors import InputError


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file and read it back with the given options."""

    def write_and_read(content, column=None, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(Request(path, column, **options))

    return write_and_read


@pytest.fixture
def refusal(read):
    """The message with which such a file is refused."""

    def message(content, column=None, **options):
        with pytest.raises(InputError) as caught:
            read(content, column, **options)
        assert "log.csv" in str(caught.value)
        assert caught.value.remedy
        return str(caught.value)

    return message

import pytest

from simulator import mixed_log, write


@pytest.fixture
def file(tmp_path):
    """Writes lines, text or bytes to a file of the test's own."""
    return lambda content, name="trace.log": write(tmp_path / name, content)


@pytest.fixture
def mixed(file):
    return file(mixed_log(), "mixed.log")

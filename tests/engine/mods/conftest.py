import pytest

from tests.modding import ModFile


@pytest.fixture
def mod(tmp_path):
    return lambda text, name="mine": ModFile(tmp_path / f"{name}.py", text)

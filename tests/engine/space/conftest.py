import pytest

from engine.space.fields import cache


@pytest.fixture(autouse=True)
def own_field_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GROUPFORCE_CACHE", str(tmp_path / "cache"))
    cache.forget()

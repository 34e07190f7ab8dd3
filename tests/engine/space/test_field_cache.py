import numpy as np
import pytest
from numba import typeof
from shapely import box

from engine.space.fields import cache, solve, solve_fields
from engine.space.floor import Floor


def solved(door=1.0, thin=(), **options):
    return solve_fields(Floor(box(0, 0, 4, 3), thin), [box(3, 0, 4, door)], **options)


@pytest.fixture
def saving(monkeypatch):
    monkeypatch.setattr(cache, "WORTH_SAVING", -1.0)


def test_only_equal_inputs_share_a_result():
    first = solved()
    others = solved(2.0), solved(thin=[(1, 0, 1, 1)]), solved(cell=0.2), solved(method="poisson")
    assert not any(other is first for other in others)
    assert solved() is first


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(cache, "MOST_REMEMBERED", 2)
    first, _, _ = solved(1.0), solved(1.5), solved(2.0)
    assert solved(1.0) is not first


def test_a_saved_result_is_not_solved_again(saving, monkeypatch):
    first = solved()
    cache.forget()
    monkeypatch.setattr(solve, "Solver", None)
    again = solved()
    assert typeof(again) == typeof(first)
    assert all(map(np.array_equal, first, again))


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:900], lambda data: data.replace(b"\x80?", b"??")],
)
def test_a_damaged_file_is_ignored(saving, damage):
    first = solved()
    (file,) = cache.cache_folder().iterdir()
    file.write_bytes(damage(file.read_bytes()))
    cache.forget()
    assert np.array_equal(solved().values, first.values)


def test_an_unwritable_folder_is_ignored(saving, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GROUPFORCE_CACHE", str(tmp_path / "file"))
    assert solved().goal_count == 1


def test_the_disk_is_bounded(saving, monkeypatch):
    monkeypatch.setattr(cache, "MOST_DISK_BYTES", 60_000)
    for door in (0.5, 1.0, 1.5, 2.0, 2.5):
        solved(door)
    assert 0 < sum(file.stat().st_size for file in cache.cache_folder().iterdir()) <= 60_000

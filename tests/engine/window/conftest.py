import pytest

from tests.building import two_door_room
from tests.engine.window.player import Player


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GROUPFORCE_CONFIG", str(tmp_path / "config"))


@pytest.fixture
def room():
    return two_door_room(
        agents=[
            {"name": "mother", "position": [8, 5], "opinion": [0.7, 0.3]},
            {"name": "child", "position": [8, 6.2]},
            {"name": "loner", "position": [4, 8], "opinion": [0.1, 0.9]},
        ],
        ties=[{"agent": "child", "heeds": "mother", "A": 50, "B": 2, "d0": 0.8}],
        crowds=[{"count": 8, "area": [12, 1, 16, 4], "group_size": 4, "opinion": "random"}],
        systems={"fluctuation": {"strength": 100}},
    )


@pytest.fixture
def player(room):
    """In the room, paused before the first tick."""
    player = Player(room)
    player.press("space")
    return player

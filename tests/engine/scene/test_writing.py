import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError, Scene
from engine.scene.reading import bundled_scenes
from engine.scene.rechoosing import with_choices
from engine.scene.writing import scene_text, write_scene

TEXT = st.text(st.characters(codec="utf-8"), max_size=6)
VALUES = st.recursive(
    st.booleans() | st.integers(-9, 9) | st.floats(allow_nan=False) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=8,
)


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(st.dictionaries(TEXT | st.just("systems"), VALUES, max_size=4), TEXT)
def test_any_data_is_read_back_as_it_was(data, comment):
    assert tomllib.loads(scene_text(data, comment)) == data


def test_bundled_scenes_survive_writing():
    for name in bundled_scenes():
        data = Scene.read(name).data
        assert tomllib.loads(scene_text(data)) == data


def test_the_text_is_compact():
    data = {
        "systems": {"perception": {"radius": 3}},
        "agents": [{"speed": {"normal": [1.2, 0.1]}, "position": [1, 2.5]}],
        "format": 1,
    }
    assert scene_text(data, "mine") == (
        "# mine\nformat = 1\n\n[[agents]]\nposition = [1, 2.5]\nspeed = { normal = [1.2, 0.1] }\n\n"
        "[systems.perception]\nradius = 3\n"
    )
    assert "\n    [0, 0, 1, 1],\n" in scene_text({"floor": {"walls": [[0, 0, 1, 1]] * 20}})


def test_a_file_is_never_replaced(tmp_path):
    write_scene({"title": "first"}, file := tmp_path / "a.toml")
    with pytest.raises(InputError, match="exists"):
        write_scene({}, file)
    assert "first" in file.read_text()


def test_opinions_follow_their_choices_by_name():
    data = {
        "choices": [{"name": "a"}, {"name": "b"}],
        "defaults": {"opinion": "random", "choice": "a"},
        "agents": [{"opinion": [0.2, 0.8]}, {"opinion": {"a": 1}, "speed": 1}],
        "crowds": [{"leader": {"opinion": "b", "prejudice": [3, 1]}}],
    }
    assert with_choices(data, choices := [{"name": "b"}, {"name": "c"}]) == {
        "choices": choices,
        "defaults": {"opinion": "random"},
        "agents": [{"opinion": [0.8, 0.5]}, {"speed": 1}],
        "crowds": [{"leader": {"opinion": "b", "prejudice": [1, 2]}}],
    }

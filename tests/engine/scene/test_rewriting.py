import copy
import random
import re
import tomllib

import pytest

from engine import Scene
from engine.scene.reading import bundled_scenes
from engine.scene.rewriting import rewritten

TEXT = """\
# The hall, as measured in May.
format = 1  # do not touch

[floor]
walkable = [0, 0, 20, 10]
walls = [
    [5, 0, 5, 4],  # the stage
    [9, 0, 9, 4],  # the bar
]

# The way in.
[[choices]]
name = "west"
exit = [0, 4, 1, 6]  # 2 m wide

# Locked on Sundays.
[[choices]]
name = "east"
exit = [19, 4, 20, 6]

# Who comes.
[[crowds]]
count = 20  # about
speed = { normal = [1.3, 0.2] }

[systems.perception]
radius = 3  # it is dark
"""


def test_only_what_has_changed_is_written_anew():
    data = tomllib.loads(TEXT)
    assert rewritten(TEXT, data) == TEXT
    data["choices"][0]["exit"] = [0, 3, 1, 7]
    data["crowds"][0]["count"] = 30
    data["floor"]["walls"][1] = [9, 0, 9, 5]
    wanted = TEXT.replace("0, 4, 1, 6", "0, 3, 1, 7").replace("= 20 ", "= 30 ")
    assert rewritten(TEXT, data) == wanted.replace("9, 0, 9, 4", "9, 0, 9, 5")


def test_a_comment_stays_with_the_table_below_it():
    data = tomllib.loads(TEXT)
    data["choices"] = [data["choices"][1], {"name": "north", "exit": [9, 9, 11, 10]}]
    data["systems"]["contact"] = {"enabled": False}
    data |= {"title": "Hall", "lines": [{"name": "gate", "line": [1, 1, 1, 2]}]}
    text = rewritten(TEXT, data)
    assert tomllib.loads(text) == data and "The way in" not in text
    assert '# Locked on Sundays.\n[[choices]]\nname = "east"' in text
    assert "exit = [9, 9, 11, 10]\n\n# Who comes.\n[[crowds]]" in text
    assert "radius = 3  # it is dark\n\n[systems.contact]" in text


@pytest.mark.parametrize("name", bundled_scenes())
def test_any_changes_are_read_back_and_leave_the_comments_in_place(name):
    text = re.sub(r"(?m)^(\[floor]|\[card])$", r"# About \1\n\1", Scene.read(name).path.read_text())
    data, dice = tomllib.loads(text), random.Random(name)
    for array in ("choices", "crowds", "agents", "ties", "lines"):
        tables = data.setdefault(array, [])
        tables.insert(dice.randint(0, len(tables)), {"name": '"#]\n[x]', "area": [0, 0, 1.5, 1]})
        dice.choice(tables)["speed"] = {"uniform": [1, 2]}
        tables += [copy.deepcopy(tables.pop(dice.randrange(len(tables))))]
    written = rewritten(text.replace("\n", "\r\n"), data)
    assert tomllib.loads(written) == data and "# About [card]\n[card]" in written

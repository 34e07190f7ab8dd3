import pytest

from engine import Drive, Opinion, Simulation, Velocity
from engine.base.errors import InputError
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import sample, saved

SCENE = """
floor.walkable = [0, 0, 12, 6]
choices = [{ name = "west", exit = [0, 2, 1, 4] }, { name = "east", exit = [11, 2, 12, 4] }]
agents = [{ name = "first", position = [5, 5] }]
tables = { agents = "people.csv", ties = "ties.csv" }
"""


def scene_with(folder, people=None, ties=None, **overrides):
    saved(folder, "people.csv", people or sample("people.csv"))
    saved(folder, "ties.csv", ties or ("agent,heeds" if people else sample("ties.csv")))
    return Scene.read(saved(folder, "a.toml", SCENE), overrides)


def test_rows_follow_the_scenes_own_agents_and_need_no_file_afterwards(tmp_path):
    data = scene_with(tmp_path).data
    assert "tables" not in data
    sim = Simulation.load(data)
    rows = sim.rows(sorted(sim.names))
    assert list(sim.names.values()) == ["first", "Zoë", "Jürgen", "Kim"]
    assert sim[Drive.speed][rows[1:]].tolist() == [1.125, 0.9, 1.4]
    assert sim[Opinion][rows, 0].tolist() == [0.5, 0.75, 0, 0.5]
    entry, own, other = sim.ties.live()
    found = zip(own, other, sim.ties.weight[entry], sim.ties.d0[entry], strict=True)
    assert set(found) == {
        (rows[2], rows[1], 4.5, 0.8),
        (rows[3], rows[1], 2, 1.25),
        (rows[1], rows[3], 2, 1.25),
    }


def test_a_cell_holds_anything_that_a_scene_can_say(tmp_path):
    people = (
        ",ID,X (m),Y (m),vy,Opinion,Speed,Remarks\n"
        '0,007,1,1,0.5,east,"{ uniform = [2, 2] }",late\n'
        '1,8,2,1,,"[1, 3]",,\n'
    )
    sim = Simulation(scene_with(tmp_path, people))
    rows = sim.rows([sim.entity("007"), sim.entity("8")])
    assert sim[Opinion][rows].tolist() == [[0, 1], [0.25, 0.75]]
    assert sim[Velocity][rows].tolist() == [[0, 0.5], [0, 0]]
    assert sim[Drive.speed][rows].tolist() == [2, Drive.speed.default]


def test_the_header_may_be_a_comment_as_numpy_writes_it(tmp_path):
    assert scene_with(tmp_path, "# x,y\n2,3\n").spec.agents[1].position == (2, 3)


def test_an_override_reaches_a_row_or_names_another_table(tmp_path):
    saved(tmp_path, "other.csv", sample("people.csv").replace("8.25", "9"))
    scene = scene_with(tmp_path, **{"agents.Kim.speed": 2, "tables.agents": "other.csv"})
    assert (scene.spec.agents[3].position, scene.spec.agents[3].keys["speed"]) == ((9, 4), 2)


@pytest.mark.parametrize(
    ("people", "ties", "words"),
    [
        ("x,y,radius\n1,1,0.2\n2,1,-1", None, "people.csv, row 3: radius: -1 is too small"),
        ("x,y,sped\n1,1,1", None, "people.csv, row 2: sped: unknown key; did you mean 'speed'?"),
        ("x,y\n1,1\n\n40,1", None, "people.csv, row 4: position: the agent is in a wall"),
        ("x,y\n1,one", None, "people.csv, row 2, column B: 'one' is not a number"),
        ("x,y,X\n1,1,1", None, "row 1, column C: 'x' is there twice"),
        ("1,1\nx,y\n2,2", None, "row 1: this row is above the header"),
        ("east,north\n1,1", None, "no row names the columns 'x' and 'y'"),
        (None, "agent,heeds\nKim,Zoe", "ties.csv, row 2: heeds: no agent is named 'Zoe'"),
    ],
)
def test_a_problem_names_its_row_and_column(tmp_path, people, ties, words):
    with pytest.raises(InputError) as caught:
        Simulation(scene_with(tmp_path, people, ties))
    assert words in str(caught.value)


def test_one_bad_column_does_not_drown_the_other_problems(tmp_path):
    people = "x,y,sped,mass\n" + "1,1,1,70\n" * 100 + "1,1,1,-70"
    with pytest.raises(InputError, match=r"row 102: mass(.|\n)*and 98 more"):
        Simulation(scene_with(tmp_path, people))

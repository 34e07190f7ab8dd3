import io
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from engine import (
    InputError,
    Painter,
    Position,
    Recorder,
    Simulation,
    animate,
    open_trajectories,
    run_headless,
)
from engine.record.provenance import fingerprint
from tests.building import by_entity, two_door_room
from tests.engine.study.helping import cli, play

ROOM = two_door_room(
    defaults={"opinion": "west"},
    agents=[{"name": "=ann", "position": [1, 5], "speed": 2}, {"position": [9, 9]}],
    crowds=[
        {"name": "pupils", "count": 2, "area": [1, 3, 3, 7]},
        {"count": 1, "area": [8, 1, 9, 2]},
    ],
    sources=[{"area": [12, 1, 14, 3], "rate": 1, "count": 2}],
)
CROWDS = ["", "", "pupils", "pupils", "crowds.1", "sources.0", "sources.0"]


def test_the_table_has_everyone_by_id_with_their_crowd():
    sim = Simulation.load(ROOM)
    table = sim.table()
    assert table.crowd.fillna("").tolist() == CROWDS[:5] and table.name[0] == "=ann"
    assert table.desired_speed[0] == 2 and (table["opinion.west"] == 1).all()
    sim.run(until=5)
    assert table.x[0] == 1  # it is a copy
    np.testing.assert_array_equal(sim.table()[["x", "y"]], by_entity(sim, Position))
    everyone = pd.concat([sim.table(), sim.table("departures")]).sort_values("id")
    assert everyone.crowd.fillna("").tolist() == CROWDS and len(sim.departures) == 3
    sim.remove(sim.entities)
    assert sim.table().empty and list(sim.table()) == list(table)


def test_a_recordings_tables_are_its_export_and_follow_a_rewind(tmp_path):
    sim = Simulation.load(ROOM)
    with Recorder(sim, tmp_path) as recorder:
        start = sim.snapshot()
        sim.act("spawn_crowd", count=3, name="lost", area=[4, 1, 7, 3])
        play(sim, recorder, 20)
        sim.restore(start)
        play(sim, recorder, 500)
    assert cli("export", tmp_path) == 0
    with open_trajectories(tmp_path) as run:
        tables = {name: run.table(name) for name in ("trajectories", "metrics", "departures")}
        assert run.table("actions").empty
    assert tables["trajectories"].groupby("id").crowd.first().fillna("").tolist() == CROWDS
    pd.testing.assert_frame_equal(tables["departures"], sim.table("departures"))
    assert tables["metrics"].agents.iloc[-1] == sim.count
    for name, table in tables.items():
        written = pd.read_csv(tmp_path / f"export/{name}.csv").replace("'=ann", "=ann")
        pd.testing.assert_frame_equal(table, written, check_dtype=False)


def test_a_table_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match=r"groupforce\[notebook\]"):
        Simulation.load({}).table()


def test_run_until_a_time_or_a_condition():
    sim = Simulation.load(ROOM | {"duration": 1})
    assert [sim.run(until=0.07)["time"] for _ in range(2)] == [0.07, 0.07]
    assert sim.run(lambda sim: sim.departures)["left"] == 1 and sim.time < 0.9
    assert (sim.run(lambda sim: False)["time"], sim.run(until=1.5)["time"]) == (1, 1.5)
    assert sim.run(until=1e6)["time"] < 30 and not sim.count
    for bad in (-1, np.nan, "9"):
        with pytest.raises(InputError, match="until"):
            sim.run(until=bad)


def test_a_graph_becomes_ties_and_comes_back():
    sim, graph = Simulation.load(ROOM), nx.DiGraph()
    graph.add_edge(1, "=ann", weight=np.float64(3), d0=2, colour="red")
    graph.add_edge(4, 2)
    for _ in range(2):
        sim.tie_graph(graph, B=0.5)
    back = sim.graph()
    assert list(back) == ["=ann", 1, 2, 3, 4] and list(back.edges) == [(1, "=ann"), (4, 2)]
    assert back.edges[1, "=ann"].items() >= {"weight": 3, "d0": 2, "B": 0.5}.items()
    assert back.edges[4, 2]["weight"] == 4 and "d0" not in back.edges[4, 2]
    twin = Simulation.load(ROOM)
    twin.tie_graph(back)
    assert nx.utils.graphs_equal(twin.graph(), back)


def test_places_outlast_departures_and_an_undirected_edge_is_mutual():
    sim = Simulation.load(ROOM)
    sim.remove("=ann")
    sim.tie_graph(nx.path_graph(3), weight=2, remote=True)
    assert dict(sim.graph().edges).keys() == {(1, 2), (2, 1)}
    sim.step(50)
    order = np.argsort(sim.entities)
    shares = nx.to_numpy_array(sim.graph("influence"))
    np.testing.assert_allclose(shares, sim.influence.toarray()[order][:, order])
    assert shares[0, 1] > 0.3


@pytest.mark.parametrize(
    ("edge", "message"),
    [
        ((1, 5, {}), "from 0 to 4"),
        ((1, "ann", {}), "did you mean"),
        ((2, 3, {"weight": -1}), "from 2 to 3: weight"),
    ],
)
def test_a_bad_graph_ties_nothing(edge, message):
    sim = Simulation.load(ROOM)
    with pytest.raises(InputError, match=message):
        sim.tie_graph(nx.Graph([(0, 1, {}), edge]))
    assert not sim.graph().edges


def test_a_notebook_gets_the_painters_picture():
    sim = Simulation.load(ROOM)
    shown = Image.open(io.BytesIO(sim._repr_png_()))
    np.testing.assert_array_equal(shown, Painter(sim, shown.size).pixels(sim))


def test_a_cell_can_be_run_twice(tmp_path):
    sim = Simulation.load(ROOM | {"duration": 0.8})
    before = fingerprint(sim)
    first, second = (animate(sim, size=(160, 90)) for _ in range(2))
    assert first == second and fingerprint(sim) == before and "image/gif" in first._repr_html_()
    run_headless(sim, tmp_path)
    with pytest.raises(InputError, match="only erase it"):
        run_headless(sim, tmp_path, force=True)
    assert run_headless(Simulation.load(sim.scene), tmp_path, force=True)["time"] == 0.8
    films = (first, animate(tmp_path, 0.4, size=(160, 90)))
    assert [Image.open(io.BytesIO(film.gif)).n_frames for film in films] == [11, 6]


def test_the_table_of_a_building_names_each_storey():
    building = {
        "floor": {"walkable": [0, 0, 5, 5]},
        "storeys": [{"name": "first", "height": 3, "walkable": [0, 0, 5, 5]}],
        "agents": [{"position": [1, 2], "storey": "first"}, {"position": [1, 2]}],
    }
    table = Simulation.load(building).table()
    assert table[["x", "y", "storey"]].to_numpy().tolist() == [[1, 2, "first"], [1, 2, "ground"]]

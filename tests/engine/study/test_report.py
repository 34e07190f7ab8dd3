import base64
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from engine import Simulation
from engine.formats.trajectories import open_recording, open_trajectories
from engine.record.recording import Recorder
from engine.study.figures import styled_figure
from engine.study.headless import run_headless
from engine.study.report import charts, digest, maps
from engine.study.report.digest import Digest
from engine.study.report.findings import findings
from engine.study.report.page import FIGURES
from tests.building import EAST_WEST, two_door_room
from tests.engine.study.helping import cli, csv_rows, play, text_file

AWKWARD = '=<script>$\\frac{$"'


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Two leave by the west, one by the awkwardly named east, and one stands still."""
    scene = two_door_room(title=AWKWARD, duration=4, card={"what": AWKWARD})
    scene["choices"][1]["name"] = AWKWARD
    scene["agents"] = [
        {"position": [2, 4.5], "opinion": [1, 0], "name": AWKWARD},
        {"position": [3, 5.5], "opinion": [1, 0], "name": "second"},
        {"position": [17, 5], "opinion": [0, 1]},
        {"position": [10.25, 1.25], "opinion": [0.5, 0.5], "speed": 0},
    ]
    scene["ties"] = [{"agent": "second", "heeds": AWKWARD, "A": 0}]
    folder = tmp_path_factory.mktemp("recording")
    assert run_headless(Simulation.load(scene), folder)["left"] == 3
    return folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.text += text


def test_the_page_stands_alone_and_names_stay_text(recording, tmp_path):
    assert cli("report", recording, "--out", tmp_path) == 0
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags and AWKWARD in page.text
    assert len(page.links) == len(FIGURES)
    for link in page.links:
        svg = base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    for name in ("trajectories", "evacuation", "exit_shares", "opinions", "groups", "density"):
        assert (tmp_path / f"figures/{name}.svg").exists()
        with Image.open(tmp_path / f"figures/{name}.png") as picture:
            assert np.asarray(picture.convert("L")).std() > 10
    assert cli("report", recording, "--out", tmp_path) == 2


def test_the_page_opens_with_the_outcome_and_leaves_out_what_is_flat(recording, tmp_path):
    with open_recording(recording) as run:
        outcome, half, exits, groups = findings(Digest(run))
        second = run.departures()[1][1]
    assert outcome == "After 4.0 s, 3 of 4 people had got out."
    assert half == f"Half were out after {second:.1f} s."
    assert exits == f"2 left by west, 1 left by {AWKWARD}."
    assert groups == "Every group stayed together."
    walker = {"position": [0, 0], "opinion": "east"}
    run_headless(
        Simulation.load({"choices": EAST_WEST, "agents": [walker], "duration": 2}), tmp_path
    )
    with open_recording(tmp_path) as run, styled_figure() as figure:
        for flat in (charts.evacuation, charts.opinions, charts.groups):
            assert flat(figure, Digest(run)) is None
        assert [axes.get_title() for axes in drawn(charts.metrics, run).figure.axes] == [
            "Mean speed"
        ]


def drawn(draw, source):
    with styled_figure() as figure:
        draw(figure, Digest(source))
    return figure.axes[0]


def test_the_figures_show_the_run(recording):
    with open_recording(recording) as run:
        assert [bar.get_width() for bar in drawn(charts.exit_shares, run).patches] == [2, 1, 1]
        present, left, west, _ = drawn(charts.evacuation, run).lines
        assert left.get_xdata()[1:-1].tolist() == [time for _, time, _, _ in run.departures()]
        assert [line.get_ydata()[-1] for line in (present, left, west)] == [1, 3, 2]
        assert drawn(charts.opinions, run).lines[0].get_ydata()[0] == 2.5 / 4
        paths = drawn(maps.trajectories, run).collections[1].get_segments()
        assert [path[0].tolist() for path in paths] == run.frame(0).positions.tolist()
        summed = Digest(run)
        assert summed.by_group_size[1].tolist() == [2, 2, 0, 0, 0]
        assert summed.density()[20, 2] == pytest.approx(1 / 0.5**2)
        assert summed.density().sum() * 0.5**2 == pytest.approx(np.mean(summed.present))


def test_density_counts_only_the_floor_in_a_cell(tmp_path):
    scene = {"floor": {"walkable": [0, 0, 1.25, 1]}, "agents": [{"position": [1.1, 0.3]}]}
    run_headless(Simulation.load(scene | {"duration": 0}), tmp_path)
    with open_recording(tmp_path) as run:
        assert Digest(run).density().tolist() == [[0, 0], [0, 0], [8, 0]]


def test_a_large_crowd_is_sampled_fairly(tmp_path, monkeypatch):
    monkeypatch.setattr(digest, "MOST_PATHS", 20)
    rows = "".join(f"{n} {n + k} {k} 0\n" for n in range(200) for k in range(3))
    source = open_trajectories(text_file(tmp_path / "run.txt", "# id frame x y\n" + rows), 1, "m")
    tracks = Digest(source).tracks()
    assert len(tracks) == 20 and 8 <= sum(n >= 100 for n in tracks) <= 12
    assert all(track[:, 1].tolist() == [0, 1, 2] for track in tracks.values())
    with styled_figure() as figure:
        assert "A sample of 20" in maps.trajectories(figure, Digest(source))


def test_other_peoples_files_get_what_they_allow(tmp_path):
    file = text_file(tmp_path / "run.txt", "# framerate: 5\n# x/m\n1 0 0 0\n1 1 1 0\n2 3 1 0\n")
    assert cli("report", file, "--out", tmp_path) == 0
    made = sorted(figure.stem for figure in tmp_path.glob("figures/*.png"))
    assert made == ["density", "evacuation", "trajectories"]


@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"agents": [{"position": [0, 0]}]},
        {
            "floor": {"walkable": [0, 0, 1, 3], "wrap": "x"},
            "choices": EAST_WEST,
            "crowds": [{"count": 2}],
        },
    ],
)
def test_scenes_with_little_in_them_can_be_drawn(scene, tmp_path):
    sim = Simulation.load(scene)
    with Recorder(sim, tmp_path) as recorder:
        play(sim, recorder, 150)
    with open_recording(tmp_path) as run:
        for draw in (draw for _, draw in FIGURES.values() if draw is not charts.metrics):
            with styled_figure() as figure:
                assert bool(draw(figure, Digest(run))) == bool(figure.axes)
        for path in drawn(maps.trajectories, run).collections[1].get_paths():
            assert not (abs(np.diff(path.vertices[:, 0])) > 0.5).any()  # no line across a seam


def test_export_holds_the_frames_and_no_formula(recording, tmp_path):
    shutil.copytree(recording, tmp_path, dirs_exist_ok=True)
    assert cli("export", tmp_path) == 0
    rows = csv_rows(tmp_path / "export/trajectories.csv")
    with open_recording(tmp_path) as run:
        assert [float(row["x"]) for row in rows] == [x for f in run for x, _ in f.positions]
        assert len(csv_rows(tmp_path / "export/metrics.csv")) == len(run.frames)
    assert rows[0]["name"] == rows[6]["choice"] == f"'{AWKWARD}"
    assert f"'{AWKWARD}" in [row["exit"] for row in csv_rows(tmp_path / "export/departures.csv")]
    assert Simulation.load(tmp_path / "export/scene.toml").run()["exits"] == run.summary["exits"]
    assert cli("export", tmp_path) == 2 and cli("export", tmp_path, "--force") == 0

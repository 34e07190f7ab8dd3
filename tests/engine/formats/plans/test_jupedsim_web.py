import json
import zipfile

import pytest

from engine import InputError, Scene, Simulation
from engine.cli import main
from engine.formats.plans.importer import import_files
from tests.engine.formats.sample_files import SAMPLES, sample, saved

CONFIG, GEOMETRY = sample("kiosk/config.json"), sample("kiosk/geometry.wkt")


def zipped(folder, members, packing=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "kiosk.zip", "w", packing) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return folder / "kiosk.zip"


def changed(folder, parameters=None, start=None, **tables):
    config = json.loads(CONFIG) | tables | {"walkable_area_wkt": GEOMETRY}
    config["distributions"]["guests"] |= start or {}
    config["distributions"]["guests"]["parameters"] |= parameters or {}
    return import_files([saved(folder, "a.json", json.dumps(config))]).data


def ways(data, array="crowds"):
    return [(item["count"], item.get("route", []), item["opinion"]) for item in data[array]]


def test_people_fork_wait_and_leave_as_their_journey_says():
    sim = Simulation.load(SAMPLES / "kiosk")
    assert ways(sim.scene.data) == [(2, ["hall", "kiosk"], "back"), (6, ["hall"], "front")]
    assert (sim.scene.spec.duration, sim.scene.spec.seed) == (90, 7)
    assert sim.run()["exits"] == {"front": 6, "back": 2}
    first = {name: min(d.time for d in sim.departures if d.exit == name) for name in sim.choices}
    walk = (6.5 + 2 / 0.5) / 1.4  # the gravel halves the speed
    assert walk < first["front"] < walk + 6 < first["back"]


def test_a_zip_a_folder_and_a_config_are_the_same(tmp_path, monkeypatch):
    members = {"a\\config.json": CONFIG.encode("utf-16"), "a\\Geometry.WKT": GEOMETRY}
    members |= {"__MACOSX/a/._config.json": "x", "a/results.json": "{}"}
    files = [zipped(tmp_path, members), SAMPLES / "kiosk/config.json"]
    for source in (*files, [files[1], SAMPLES / "kiosk/geometry.wkt"]):
        assert Scene.read(source).data == Scene.read(SAMPLES / "kiosk").data
    monkeypatch.chdir(tmp_path)
    assert main(["import", str(SAMPLES / "kiosk")]) == 0
    assert Scene.read("kiosk.toml").data == Scene.read(SAMPLES / "kiosk").data


def test_the_newer_journeys_share_a_start_area_by_weight(tmp_path):
    journeys = [{"id": "a", "sequence": ["kiosk", "front"]}, {"id": "b", "sequence": ["back"]}]
    weights = [{"journey_id": "a", "weight": 30}, {"journey_id": "b", "weight": 50}]
    data = changed(tmp_path, start={"journey_weights": weights}, journeys=[], journeys_v2=journeys)
    assert ways(data) == [(3, ["kiosk"], "front"), (5, [], "back")]
    assert ways(changed(tmp_path, journeys=[])) == [(8, [], "nearest")]


def test_a_listed_checkpoint_is_not_taken_for_the_exit_of_its_number(tmp_path):
    config = json.loads(CONFIG)
    lists = {key: list(config[key].values()) for key in ("exits", "checkpoints")}
    assert ways(changed(tmp_path, journeys=[], **lists)) == [(8, [], "nearest")]


def test_a_round_journey_is_unrolled(tmp_path):
    round_trip = [{"id": "visit", "stages": ["guests", "hall", "kiosk", "hall"]}]
    data = changed(tmp_path, journeys=round_trip, transitions=[], waypoint_routing={})
    assert ways(data) == [(8, ["hall", "kiosk"] * 50, "nearest")]


def test_flows_and_shares_of_an_area(tmp_path):
    flow = {"use_flow_spawning": True, "flow_start_time": 4, "flow_end_time": 20}
    (source,) = changed(tmp_path, flow, journeys=[])["sources"]
    assert (source["count"], source["start"], source["rate"]) == (8, 4, 0.5)
    windows = [{"start_time_s": t, "end_time_s": t + 2, "sim_count": 2} for t in (0, 10)]
    data = changed(tmp_path, {"flow_schedule": windows, "initial_number": 4})
    assert [
        sum(way[0] for way in ways(data, "sources") if way[2] == "back"),
        len(data["crowds"]),
    ] == [1, 2]
    share = {"distribution_mode": "by_percentage", "percentage": 40, "radius": 0.2}
    assert ways(changed(tmp_path, share, journeys=[]))[0][0] == 15  # of 10 m² / 2πr² = 39


@pytest.mark.parametrize(
    ("law", "a", "b", "numbers"),
    [
        ("gamma", None, None, [1.291, 103.901]),
        ("weibull", 50, 2, [2, 50]),
        ("lognormal", 2, 0.1, [7.426, 0.7445]),
        ("uniform", 5, None, [5, 60]),
    ],
)
def test_premovement(tmp_path, law, a, b, numbers):
    given = {"premovement_distribution": law, "premovement_param_a": a, "premovement_param_b": b}
    delay = changed(tmp_path, given | {"use_premovement": True})["crowds"][0]["delay"]
    assert delay == {law: pytest.approx(numbers, rel=1e-3)}


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (
            CONFIG.replace('"number": 8', '"number": "many"'),
            "guests.parameters.number: input should",
        ),
        (CONFIG.replace('"target": "kiosk"', '"target": "kiosc"'), "did you mean 'kiosk'"),
        (CONFIG.replace('"v0": 1.4', '"v0": 1,4'), "config.json, line .*not JSON"),
        ('{"type": "FeatureCollection"}', "not a JuPedSim web scenario"),
        ('{"a":' * 51 + "1" + "}" * 51, "nest more than 50 deep"),
        ("[" + "0," * 2_000_001 + "0]", "more than 2,000,000 values"),
    ],
    ids=range(6),
)
def test_a_bad_config_is_refused_by_its_place(tmp_path, config, words):
    with pytest.raises(InputError, match=words):
        Scene.read(zipped(tmp_path, {"config.json": config, "geometry.wkt": GEOMETRY}))


def test_a_zip_has_limits(tmp_path):
    def refused(members, words, **options):
        with pytest.raises(InputError, match=words):
            Scene.read(zipped(tmp_path, members, **options))

    refused({"config.json": b" " * 50_000_001}, "unpacked, it is over the limit of 50 MB")
    refused(
        {str(k): "" for k in range(10_001)}, "more than 10,000 files", packing=zipfile.ZIP_STORED
    )
    refused({"config.json": CONFIG}, "packed in a rare way", packing=zipfile.ZIP_BZIP2)
    refused({"config.json": CONFIG}, "there is no geometry.wkt")
    refused({"a/config.json": CONFIG, "b/config.json": CONFIG}, "keep one scenario")
    refused({"plan.dxf": ""}, "no config.json in it")


def test_people_share_a_tiny_checkpoint_and_a_throttle_holds_its_rate(tmp_path):
    def departures(**tables):
        sim = Simulation(Scene(changed(tmp_path, transitions=[], waypoint_routing={}, **tables)))
        assert sim.run()["left"] == 8
        return [departure.time for departure in sim.departures]

    small = {"coordinates": [[7, 4], [7.5, 4], [7.5, 4.5], [7, 4.5]], "waiting_time": 6}
    journey = {"id": "a", "stages": ["guests", "kiosk", "back"]}
    times = departures(checkpoints={"kiosk": small}, journeys=[journey])
    assert times[0] > 6 + 8 / 1.4 and times[-1] - times[0] < 5 * 6  # one by one, they take 7 * 8
    gate = {"coordinates": [[11, 2], [12, 2], [12, 4], [11, 4]], "max_throughput": 0.25}
    times = departures(
        exits={"gate": gate | {"enable_throughput_throttling": True}}, journeys=[], zones={}
    )
    assert 7 / (times[-1] - times[0]) == pytest.approx(0.25, rel=0.2)

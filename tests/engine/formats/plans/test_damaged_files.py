"""Valid files, damaged at random: each is read, or refused with an InputError."""

import copy
import json
import random
import zipfile

import pytest

from engine import InputError, Scene
from tests.engine.formats.sample_files import SAMPLES, sample, saved
from tests.engine.scene.test_mutation import VALUES, damaged_text, places_in

JSON = ["kiosk/config.json", "platform.scenario"]


def is_read(path):
    try:
        return not Scene.read(path).problems
    except InputError:
        return False


def damaged_json(text, dice):
    data = json.loads(text)
    for _ in range(dice.choice([1, 1, 2, 3])):
        places = list(places_in(data))
        (holder, key), (other, its_key) = dice.choice(places), dice.choice(places)
        if dice.random() < 0.15:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(dice.choice([*VALUES, None, *[other[its_key]] * 10]))
    return json.dumps(data)


def outcomes(name, damage, seeds, folder):
    saved(folder, "geometry.wkt", sample("kiosk/geometry.wkt"))
    for seed in seeds:
        print("seed", seed)
        text = damage(sample(name), random.Random(seed))
        yield is_read(saved(folder, name.rpartition("/")[2], text))


def zip_outcomes(seeds, folder):
    with zipfile.ZipFile(folder / "whole.zip", "w") as archive:
        for name in ("config.json", "geometry.wkt"):
            member = zipfile.ZipInfo(name)  # with no date, so that the bytes are always the same
            archive.writestr(member, (SAMPLES / "kiosk" / name).read_bytes(), zipfile.ZIP_DEFLATED)
    for seed in seeds:
        print("seed", seed)
        dice, raw = random.Random(seed), bytearray((folder / "whole.zip").read_bytes())
        for _ in range(dice.choice([1, 1, 3])):
            raw[dice.choice([dice.randrange(len(raw)), -dice.randrange(140)])] = dice.randrange(256)
        yield is_read(saved(folder, "a.zip", bytes(raw)))


@pytest.mark.parametrize("name", [*JSON, "doorway.fds", "tower.fds"])
def test_damaged_text(name, tmp_path):
    assert set(outcomes(name, damaged_text, range(60), tmp_path)) == {True, False}


@pytest.mark.parametrize("name", JSON)
def test_a_wrong_value_anywhere(name, tmp_path):
    assert set(outcomes(name, damaged_json, range(150), tmp_path)) == {True, False}


def test_a_damaged_zip(tmp_path):
    assert set(zip_outcomes(range(150), tmp_path)) == {True, False}

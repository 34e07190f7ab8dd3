"""A quick cut of each case about stairs. `groupforce verify buildings` runs them in full."""

import pytest

from engine.study.verify import common
from engine.study.verify.buildings import CASES, walkers

CUTS = {
    "imo_11": {"count": 90, "seeds": [1, 2]},
    "iso_7": {"seeds": [1]},
    "iso_12": {"sizes": (1.0, 1.8), "count": 16, "seeds": [1]},
    "rimea_8": {"speeds": (1.0, 1.6), "count": 4, "seeds": [1]},
    "rimea_13": {"count": 50, "seeds": [1]},
}


@pytest.mark.parametrize("name", CASES)
def test_the_claims_hold(name):
    findings = CASES[name](**CUTS.get(name, {})).findings
    assert findings and [finding for finding in findings if not finding.holds] == []


def test_a_case_can_miss(monkeypatch):
    def on_the_level(scene):
        return common.played(scene, 1, {"systems.terrain.enabled": False, "dt": 0.02})

    monkeypatch.setattr(walkers, "played", on_the_level)
    assert not any(finding.holds for finding in walkers.stair_speed().findings)

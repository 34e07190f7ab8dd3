"""Whether people take stairs as the standard evacuation cases expect."""

from engine.study.verify.buildings import flows, walkers
from engine.study.verify.findings import Case

CASES: dict[str, Case] = {
    "imo_2_3": walkers.stair_speed,
    "imo_11": flows.jams,
    "iso_7": walkers.wheelchair,
    "iso_12": flows.widths,
    "rimea_8": flows.three_storeys,
    "rimea_13": flows.up_and_down,
    "rimea_14": walkers.quicker_way,
}

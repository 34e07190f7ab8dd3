"""Whether the agents walk like people: measured flows, and the standard evacuation cases."""

from engine.study.verify.findings import Case
from engine.study.verify.pedestrian import imo, layouts, measured, meetings, nist, rimea

CASES: dict[str, Case] = {
    "corridor": measured.corridor,
    "bottleneck": measured.bottleneck,
    "widths": measured.widths,
    "single_file": meetings.single_file,
    "bends": layouts.bends,
    "crowd_size": layouts.crowd_size,
    "wider_door": layouts.wider_door,
    "second_door": layouts.second_door,
    "crossing_paths": meetings.crossing_paths,
    "two_way": meetings.two_way,
    "broad_bodies": meetings.broad_bodies,
    "rimea_1": rimea.walking_speed,
    "rimea_5": rimea.delays,
    "rimea_6": rimea.corner,
    "rimea_7": rimea.speed_distribution,
    "rimea_9": rimea.half_the_exits,
    "rimea_10": rimea.assigned_exits,
    "rimea_12": rimea.link_width,
    "rimea_15": layouts.large_corner,
    "imo_4": imo.design_flow,
    "imo_8": imo.counterflow,
    "nist_2_9": nist.group,
    "nist_3_2": nist.social_influence,
    "nist_3_3": nist.familiarity,
    "nist_4_1": nist.closed_exit,
}

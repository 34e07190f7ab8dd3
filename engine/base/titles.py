"""Metrics and messages in plain words, for plots, summaries and reports."""

_TITLES = {
    "agents": "People on the floor",
    "exit_counts": "People out",
    "line_count": "Crossings",
    "line_rate": "Flow",
    "line_flow": "Mean flow",
    "area_count": "People inside",
    "area_density": "Density",
    "area_peak_density": "Highest density",
    "storey_count": "People",
    "place_count": "People staying",
    "place_visits": "Visits",
    "queue_wait": "Mean wait",
    "area_speed": "Speed",
    "split_groups": "Share of groups split",
    "opinion_clusters": "Camps of opinion",
    "opinion_spread": "Spread of opinion",
    "tie_length": "Length of ties",
    "passive_share": "Share carried along",
    "polarisation": "Alignment",
}


def metric_title(key: str) -> str:
    """`line_flow.gate` gives "Mean flow, gate"."""
    name, _, part = key.partition(".")
    return _TITLES.get(name, name.replace("_", " ").capitalize()) + f", {part}" * bool(part)


def plain_unit(unit: str) -> str:
    """`1/s` reads badly after a number."""
    return unit.replace("1/", "per ") if unit.startswith("1/") else unit


def sentence(message: str) -> str:
    return message[:1].upper() + message[1:] + "." * (not message.endswith((".", "?")))

"""Whether groups behave like people's: formation, speed, staying together and doors."""

from engine.study.verify.findings import Case
from engine.study.verify.groups import buildings, opinions, streets

CASES: dict[str, Case] = {
    "formation": streets.formation,
    "speed": streets.speed,
    "together": buildings.together,
    "door": buildings.door,
    "slow_and_late": buildings.slow_and_late,
    "equals": opinions.equals,
    "strangers": opinions.strangers,
    "carried": opinions.carried,
}

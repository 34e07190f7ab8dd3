"""The records that a TO_NODE can name, and where each door leads in the end."""

from collections.abc import Mapping

from engine.base.errors import InputError, suggest
from engine.formats.plans.fds.namelist import Record

LONGEST_CHAIN = 100  # &CORR records, one after another
LONGEST_CORRIDOR = 10_000.0  # m


class Nodes:
    def __init__(self, groups: Mapping[str, list[Record]]) -> None:
        records = (r for kind in ("EXIT", "DOOR", "ENTR", "CORR", "STRS") for r in groups[kind])
        self.by_name = {record.text("ID"): record for record in records if record.text("ID")}
        self.staircases = {  # older files name a staircase by its mesh
            record.text("MESH_ID") or f"Emesh_{record.text('ID')}": record
            for record in groups["STRS"]
        }
        self.known_to_all = [name for name, it in self.by_name.items() if it.switch("KNOWN_DOOR")]

    def follow(self, door: Record, notes: list[str]) -> tuple[Record | None, float, float]:
        """The end, with the length of the corridors on the way and their time at 1 m/s.

        There is no end for a door by which people only arrive.
        """
        record, length, time = door, 0.0, 0.0
        if door.text("TO_NODE") in ("", "null", door.text("ID")):
            return None, length, time
        for _ in range(LONGEST_CHAIN):
            name = record.text("TO_NODE")
            if (following := self.by_name.get(name) or self.staircases.get(name)) is None:
                mend = suggest(name, self.by_name)
                raise InputError(f"{record.place}: there is no TO_NODE '{name}'; {mend}")
            if (record := following).group != "CORR":
                return (None if record is door else record), length, time
            own, factor = record.number("EFF_LENGTH"), record.number("FAC_SPEED") or 0.6
            if not (0 <= own <= LONGEST_CORRIDOR and factor > 0):
                raise InputError(
                    f"{record.place}: use an EFF_LENGTH from 0 to {LONGEST_CORRIDOR:,.0f} m and a "
                    "FAC_SPEED above 0"
                )
            if record.switch("ELEVATOR"):
                notes.append(f"{record.place}: assumed that this lift is a stair")
            length, time = length + own, time + own / factor
        raise InputError(
            f"{door.place}: its &CORR records lead round in a circle; end them at a door"
        )

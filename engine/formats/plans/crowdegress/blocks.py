"""The blocks of a CrowdEgress CSV: each is a row with a tag such as &Ped, and the rows below."""

import re
from dataclasses import dataclass, field

from engine.base.delimited import Row, Sheet, is_number
from engine.base.errors import InputError

# Each kind of block by its tags, in any letter case. Where a file has several, the first counts.
TAGS = {
    "agents": ("&ped", "&agent"),
    "walls": ("&wall",),
    "doors": ("&door",),
    "exits": ("&exit",),
    "preferences": ("&ped2exit", "&agent2exit"),
    "ties": ("&groupcabd", "&groupsabd"),
    "laws": ("&groupabd",),
    "weights": ("&groupc", "&groups"),
}
P_MODE = 8  # the first column of the agents that holds a word
_OLD_TAGS = ("&groupa", "&groupb", "&groupd")
_TAG = re.compile(r"&\w+")


@dataclass
class Block:
    heading: Row
    rows: list[Row] = field(default_factory=list)
    unbroken: int | None = None  # how many rows come before the first gap
    parked: int = 0  # how many rows below it were left out

    @property
    def tag(self) -> str:
        return self.heading.cells[0]


def is_tag_row(cells: list[str]) -> bool:
    return bool(cells and _TAG.fullmatch(cells[0]))


def read_blocks(sheet: Sheet, notes: list[str]) -> tuple[dict[str, Block], list[Block]]:
    """The block of each kind that counts, and all the others."""
    blocks = _split(sheet)
    _refuse_old_dialects(sheet, blocks)
    # Of two with one tag the last counts, but &Wall goes before &wall wherever it stands.
    ranked = sorted(blocks, key=lambda block: block.tag[1].isupper())
    last = {block.tag.lower(): block for block in ranked}
    chosen = {
        kind: block
        for kind, tags in TAGS.items()
        if (block := next((last[tag] for tag in tags if tag in last), None))
    }
    if "ties" in chosen:
        chosen = {kind: block for kind, block in chosen.items() if kind not in ("laws", "weights")}
    tables = [chosen[kind] for kind in ("preferences", "ties", "laws") if kind in chosen]
    for kind, block in chosen.items():
        _bridge_gap(sheet, block, tables if kind == "agents" else [], notes)
        _refuse_shifted_columns(sheet, block, kind)
    used = set(map(id, chosen.values()))
    return chosen, [block for block in blocks if id(block) not in used]


def _split(sheet: Sheet) -> list[Block]:
    blocks: list[Block] = []
    gap = False
    for row in sheet.rows:
        if is_tag_row(row.cells):
            blocks.append(Block(row))
            gap = False
        elif not row.cell(0) and is_tag_row(row.cells[1:]):
            raise InputError(f"{sheet.place(row, 1)}: a tag belongs in column A; move the block")
        elif blocks:
            block = blocks[-1]
            gap = gap if row.cell(0) else bool(block.rows)
            if _is_data(row, gap):
                if gap and block.unbroken is None:
                    block.unbroken = len(block.rows)
                block.rows.append(row)
    return blocks


def _is_data(row: Row, after_gap: bool) -> bool:
    """Within a block any named row is data. Past a gap, only one with numbers is."""
    name = row.cell(0)
    if name and not after_gap and not name.startswith("#"):
        return True
    numbers = (is_number(cell) or "|" in cell for cell in row.cells[1:5])
    return any(numbers) and not (after_gap and name.startswith("#"))


def _bridge_gap(sheet: Sheet, block: Block, tables: list[Block], notes: list[str]) -> None:
    """CrowdEgress ends a block at a blank row. Rows below it may be parked there, or be meant."""
    if block.unbroken is None:
        return
    place, more = sheet.place(block.rows[block.unbroken]), len(block.rows) - block.unbroken
    if tables and all(len(table.rows) == block.unbroken for table in tables):
        del block.rows[block.unbroken :]
        block.parked = more
        notes.append(f"{place}: left out {more} rows below the blank row that ends {block.tag}")
    else:
        notes.append(
            f"{place}: assumed that {block.tag} goes on for {more} rows past a blank row or name, "
            "where CrowdEgress would stop; start a row with # to leave it out"
        )


def _refuse_shifted_columns(sheet: Sheet, block: Block, kind: str) -> None:
    """A decimal comma with no quotes round it splits its cell in two."""
    width = len(block.heading.cells)
    for row in block.rows:
        is_wide = sheet.separator == "," and 3 <= width < len(row.cells)
        modes = {cell.lower() for cell in row.cells[P_MODE + 1 :]} & {"fixed", "random", "stress"}
        if (is_wide and "." not in sheet.sure_marks and kind not in ("ties", "laws")) or (
            kind == "agents" and modes and is_number(row.cell(P_MODE))
        ):
            raise InputError(
                f"{sheet.place(row)}: the row has too many cells, as if decimal commas had split "
                f"its numbers; use decimal points, or give {block.tag} a heading for each column"
            )


def _refuse_old_dialects(sheet: Sheet, blocks: list[Block]) -> None:
    for block in blocks:
        headings = re.sub(r"[\s_]", "", " ".join(block.heading.cells).lower())
        tag = block.tag.lower()
        if tag in _OLD_TAGS or (tag in TAGS["agents"] and "destx" in headings):
            sign = block.tag if tag in _OLD_TAGS else "DestX"
            raise InputError(
                f"{sheet.place(block.heading)}: '{sign}' marks the older dialect of CrowdEgress "
                "1.0 and 2.0, whose columns and force law differ and would be misread; bring the "
                "file to the 2.3 layout or to plain tables, with each A multiplied by its B"
            )

"""Each way of saving a file gives the clean file's scene, or a message with the cause."""

import re
import unicodedata

import pytest

from tests.engine.formats.sample_files import opened, refusal, said, sample

TEXTS = ["room.toml", "hall.csv", "people.csv", "office.fds", "room.wkt"]
TABLES = ["hall.csv", "people.csv"]

ENCODINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac": lambda text: text.replace("\n", "\r"),
    "accents apart": lambda text: unicodedata.normalize("NFD", text),
    "hard spaces": lambda text: text.replace(" ", "\u00a0"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n"),
}
SHEETS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")),
    "quoted commas": lambda text: re.sub(r"(?<=,)(-?\d+)\.(\d+)(?=,|\n)", r'"\1,\2"', text),
    "tabs": lambda text: text.replace(",", "\t"),
    "padding": lambda text: text.replace(",", " , "),
    "title": lambda text: "Drill of 3 May; second floor, east\n\n" + text,
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "capitals": lambda text: re.sub(
        r"&\w+|rect|fixed|name,x,y,speed", lambda m: m[0].upper(), text
    ),
    "real minus": lambda text: text.replace("-", "−"),
    "totals": lambda text: text + "Total,13.75,9.75\n",
}


@pytest.mark.parametrize(
    ("name", "change"),
    [(name, change) for name in TEXTS for change in ENCODINGS]
    + [(name, change) for name in TABLES for change in SHEETS],
)
def test_the_result_is_the_clean_files(tmp_path, name, change):
    clean = opened(tmp_path, name, sample(name))
    assert opened(tmp_path, name, (ENCODINGS | SHEETS)[change](sample(name))).data == clean.data


def test_a_code_page_is_assumed_aloud_or_refused_where_it_matters(tmp_path):
    western = opened(tmp_path, "a.csv", sample("people.csv").encode("cp1252"))
    assert said(western, "line 2: assumed the Windows-1252 code page, which gives 'Zoë'")
    assert "save it as UTF-8" in refusal(tmp_path, "a.csv", "name,x,y\nОльга,1,2".encode("cp1251"))
    remark = "Первый этаж\n&OBST XB=0,1,0,1,0,3 /".encode("cp1251")
    assert opened(tmp_path, "a.fds", remark).counts == {"walls": 1}


@pytest.mark.parametrize(
    ("rows", "x"),
    [
        ("x,y\n1.250,2", 1.25),
        ("x;y\n1,250;2", 1.25),
        ("x;y\n1.250;2.5", 1.25),
        ("x;y\n1.250,5;2", 1250.5),
        ('x,y\n"1,250.5",2', 1250.5),
        ("x;y\n1 250;2", 1250),
    ],
)
def test_numbers_that_can_mean_one_thing(tmp_path, rows, x):
    assert opened(tmp_path, "a.csv", rows).data["agents"][0]["position"][0] == x


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", "x;y\n1.250;2,5", "row 2, column A: '1.250' could mean 1250 or 1.250"),
        ("a.csv", 'x,y\n"1,250",2.5', "could mean 1250 or 1.250"),
        ("a.csv", "x,y\n1,5,2,5", "decimal comma"),
        ("a.csv", b"PK\x03\x04\0\0", "workbook"),
        ("a.csv", "", "no row is a header"),
        ("a.dxf", b"AC1032\0\0", "DWG"),
        ("a.fds", bytes(range(256)), "UTF-8"),
        ("a.toml", "dt = 0,01", "line 1, column 7: this is not TOML"),
        ("a.toml", "dt = 0,01", "decimals take a point"),
        ("a.toml", "title = “Hall”", "straight quotes"),
        ("a.toml", "Title = 'Hall'", "did you mean 'title'?"),
    ],
)
def test_what_is_ambiguous_or_foreign_gets_its_cause(tmp_path, name, content, words):
    assert words in refusal(tmp_path, name, content)

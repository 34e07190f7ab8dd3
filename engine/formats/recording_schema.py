"""The tables of trajectory.sqlite. docs/recording.md describes them."""

from typing import NamedTuple

FORMAT = 1
MODEL = 2  # raise it when a release makes the same scene and seed take another course
JUPEDSIM_VERSION = 2
TRAJECTORY_FILE, SUMMARY_FILE = "trajectory.sqlite", "summary.json"
LOG_ENDINGS = ("-wal", "-shm", "-journal")  # of the files that SQLite keeps beside one

# JuPedSim's own four. Rows are kept in the order of (frame, id), which saves its separate index.
_JUPEDSIM = """
CREATE TABLE metadata(key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE trajectory_data(
    frame INTEGER NOT NULL, id INTEGER NOT NULL, pos_x REAL NOT NULL, pos_y REAL NOT NULL,
    ori_x REAL NOT NULL, ori_y REAL NOT NULL, PRIMARY KEY(frame, id)) WITHOUT ROWID;
CREATE TABLE geometry(hash INTEGER NOT NULL, wkt TEXT NOT NULL);
CREATE UNIQUE INDEX geometry_hash ON geometry(hash);
CREATE TABLE frame_data(frame INTEGER NOT NULL PRIMARY KEY, geometry_hash INTEGER NOT NULL);
"""

# `states` gains a column opinion_0, opinion_1... for each choice, and with storeys
# `trajectory_data` gains `level`.
_OURS = """
CREATE TABLE frames(
    frame INTEGER PRIMARY KEY, tick INTEGER NOT NULL, actions INTEGER NOT NULL,
    plan INTEGER NOT NULL, open TEXT NOT NULL, state_frame INTEGER NOT NULL,
    checksum INTEGER NOT NULL);
CREATE TABLE states(
    frame INTEGER NOT NULL, id INTEGER NOT NULL, choice INTEGER NOT NULL,
    group_id INTEGER NOT NULL, party INTEGER NOT NULL, radius REAL NOT NULL,
    PRIMARY KEY(frame, id)) WITHOUT ROWID;
CREATE TABLE plans(
    plan INTEGER PRIMARY KEY, walkable TEXT, walls TEXT NOT NULL, wrap TEXT NOT NULL);
CREATE TABLE buildings(plan INTEGER PRIMARY KEY, building TEXT NOT NULL);
CREATE TABLE choices(
    plan INTEGER NOT NULL, choice INTEGER NOT NULL, name TEXT NOT NULL, exit TEXT,
    direction_x REAL, direction_y REAL, PRIMARY KEY(plan, choice));
CREATE TABLE metrics(
    frame INTEGER NOT NULL, name TEXT NOT NULL, value REAL, PRIMARY KEY(frame, name)) WITHOUT ROWID;
CREATE TABLE departures(
    number INTEGER PRIMARY KEY, id INTEGER NOT NULL, time REAL NOT NULL, exit TEXT NOT NULL,
    party INTEGER NOT NULL);
CREATE TABLE crowds(
    number INTEGER PRIMARY KEY, first INTEGER NOT NULL, last INTEGER NOT NULL, name TEXT);
CREATE TABLE ties(
    frame INTEGER NOT NULL, id INTEGER NOT NULL, heeds INTEGER NOT NULL, tied INTEGER NOT NULL);
CREATE TABLE names(frame INTEGER NOT NULL, id INTEGER NOT NULL, name TEXT NOT NULL);
CREATE TABLE actions(
    number INTEGER PRIMARY KEY, tick INTEGER NOT NULL, name TEXT NOT NULL, details TEXT NOT NULL);
CREATE TABLE mods(number INTEGER PRIMARY KEY, name TEXT NOT NULL, kind TEXT NOT NULL, code BLOB);
CREATE TABLE run(key TEXT PRIMARY KEY, value TEXT NOT NULL);
"""

SCHEMA = _JUPEDSIM + _OURS


class KeptMod(NamedTuple):
    """A mod as it is stored or sent. `kind` is "named", "file" or "python"."""

    name: str
    kind: str
    code: bytes | None

"""Files that are no trajectories that we can read, each named for what it is."""

import re
from pathlib import Path

from engine.base.errors import InputError

_AS_TABLE = "save it as CSV with the columns id, t, x and y"
_RUN_IT = "'groupforce run' records it, and the recording has trajectories"
_TRACK_IT = "track the people in it, with PeTrack for example, and export their trajectories"
_FROM_PETRACK = "export the trajectories from PeTrack as .txt"

# What it begins with, what it then is, and the mend.
_BY_CONTENT = (
    (rb"PAR1", "a Parquet table", _AS_TABLE),
    (rb"ARROW1", "a Feather table", _AS_TABLE),
    (rb"\x93NUMPY", "a NumPy array", _AS_TABLE),
    (rb"MATLAB \d", "a MATLAB file", _AS_TABLE),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", _AS_TABLE),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _AS_TABLE),
    (rb"#ROSBAG", "a ROS bag", _AS_TABLE),
    (rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd", "compressed", "unpack it"),
    (rb"....ftyp|RIFF....AVI|\x1a\x45\xdf\xa3", "a film", _TRACK_IT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "a picture", "name a file of trajectories"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with 'git lfs pull'"),
    (rb"\s*(<!(DOCTYPE|doctype) html|<html)", "a web page", "download the raw file"),
    (rb"\s*<.*<trajectories", "the XML of JuPedSim's old jpscore", _AS_TABLE),
    (rb"\s*<.*<fcd-export", "SUMO's floating car data", _AS_TABLE),
    (rb"\s*<[?!a-zA-Z]", "XML", _AS_TABLE),
    (rb'\s*\{"(scene|track)":', "the JSON lines of TrajNet++", _AS_TABLE),
    (rb"\s*\d+ - the number of splines", "UCY's splines, in pixels", "use its obsmat.txt"),
    (rb'(\d+ ){9}"\w+"', "Stanford Drone boxes, in pixels", _AS_TABLE + ", in metres"),
    (rb'\s*(\{\s*"|\[\s*[\[{])', "JSON", _AS_TABLE),
)
_BY_SUFFIX = {
    ".toml": ("a scene", _RUN_IT),
    ".scenario": ("a Vadere scenario", _RUN_IT),
    ".fds": ("an FDS input file", _RUN_IT),
    ".dxf": ("a drawing", _RUN_IT),
    ".wkt": ("a floor", _RUN_IT),
    ".prt5": ("FDS+Evac's particles for Smokeview", _AS_TABLE),
    ".pfr": ("a Pathfinder result", "have Pathfinder write its occupants' data as CSV"),
    ".pet": ("a PeTrack project", _FROM_PETRACK),
    ".trc": ("PeTrack's tracks in pixels", _FROM_PETRACK),
}


def refuse_unreadable(path: Path, head: bytes) -> None:
    """`head` is the start of the file."""
    head = head.removeprefix(b"\xef\xbb\xbf")
    by_content = (found for start, *found in _BY_CONTENT if re.match(start, head, re.DOTALL))
    if found := _BY_SUFFIX.get(path.suffix.lower()) or next(by_content, None):
        raise InputError("{}: this is {}, and not a format that is read; {}".format(path, *found))

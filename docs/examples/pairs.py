"""A mod that measures how far apart pairs walk. As a script, it measures filmed pairs alike.

python pairs.py FOLDER...    each with tracks.csv (t, id, x, y) and groups.txt (a group a line)
"""

import sys
from pathlib import Path

import numpy as np

from engine import Position, System, metric

EVERY = 0.4  # s between looks, as in the films
SETTLED = 10  # s after which the start is forgotten


def figures(series):
    """Percentiles of the distance, and its median change in 0.4 s and in 2 s."""
    distances = np.concatenate(series)
    found = {f"p{p}": np.percentile(distances, p) for p in (10, 25, 50, 75, 90)}
    for name, lag in (("step", 1), ("drift", 5)):
        found[name] = np.median(np.concatenate([abs(d[lag:] - d[:-lag]) for d in series]))
    return found


class Pairs(System):
    interval = EVERY

    def __init__(self):
        self.seen = []

    def process(self, sim):
        if sim.time >= SETTLED:
            places = sim[Position][np.argsort(sim.entities)]  # a group's members come in a row
            self.seen.append(np.hypot(*(places[::2] - places[1::2]).T))

    @metric("distance within a pair", unit="m")
    def apart(self, sim):
        return figures(np.transpose(self.seen)) if len(self.seen) > 5 else {}


def setup(sim):
    sim.add_system(Pairs())


def filmed(folder):
    """The distances of each pair that is seen for 3 s or more, and walks."""
    import pandas as pd

    tracks = pd.read_csv(folder / "tracks.csv", index_col=["id", "t"])
    for line in (folder / "groups.txt").read_text().splitlines():
        pair = [int(word) for word in line.split()]
        if len(pair) == 2 and all(person in tracks.index for person in pair):
            one, other = tracks.loc[pair[0]].align(tracks.loc[pair[1]], join="inner")
            if len(one) >= 8 and np.median(np.hypot(*np.diff(one, axis=0).T)) > 0.5 * EVERY:
                yield np.hypot(*(one - other).to_numpy().T)


if __name__ == "__main__":
    pairs = [series for folder in sys.argv[1:] for series in filmed(Path(folder))]
    print(len(pairs), "pairs:", *(f"{k} {v:.3f}" for k, v in figures(pairs).items()))

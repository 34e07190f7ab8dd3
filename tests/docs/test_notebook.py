import shutil
from pathlib import Path

import nbclient
import nbformat

ROOT = Path(__file__).parents[2]


def test_the_tour_runs_in_jupyter_and_shows_each_result(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    shutil.copytree(ROOT / "engine/alias", tmp_path / "groupforce")  # as the build does
    notebook = nbformat.read(ROOT / "docs/examples/tour.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    picture, film, agents, departures, ranks, runs, found = (c.outputs[-1].data for c in cells)
    assert "image/png" in picture and "data:image/gif" in film["text/html"]
    assert all("families" in table["text/html"] for table in (agents, departures))
    assert ranks["text/plain"].startswith("[") and "mean_speed@mean" in runs["text/html"]
    assert "defaults.speed" in found["text/plain"] and "new seeds" in found["text/plain"]

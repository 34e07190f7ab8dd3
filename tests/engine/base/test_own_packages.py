import os
import subprocess
import sys

from engine.base.own_packages import OWN_FOLDER

SCRIPT = """
import systems
from engine import Painter, Simulation

for _ in range(2):
    sim = Simulation.load("wind")
    sim.step(3)
    assert sim.forces["wind"].any() and sim.forces["driving_force"].any()
assert Painter(sim, (32, 32)).pixels(sim).any()

import assets, scenes, systems as again
assert again is systems and assets.WHOSE == scenes.WHOSE == systems.WHOSE == "mine"
"""


def test_a_users_namesakes_and_our_packages_do_not_hide_each_other(tmp_path):
    (tmp_path / "assets").mkdir()
    for file in ("systems.py", "scenes.py", "assets/__init__.py"):
        (tmp_path / file).write_text("WHOSE = 'mine'")
    (tmp_path / "script.py").write_text(SCRIPT)
    path = os.pathsep.join([str(OWN_FOLDER), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr

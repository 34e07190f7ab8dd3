"""The product as users install it: away from the checkout, in an environment of its own."""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def run(*words, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_wheel_from_git_holds_what_one_from_the_folder_does(tmp_path):
    if not (ROOT / ".git").exists() or run("git", "status", "--porcelain", cwd=ROOT):
        pytest.skip("it needs a clone with everything committed")
    build = (
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    )
    names = []
    for source, folder in ((f"git+{ROOT.as_uri()}", "git"), (ROOT, "folder")):
        run(*build, source, "--wheel-dir", folder, cwd=tmp_path)
        with zipfile.ZipFile(next((tmp_path / folder).glob("*.whl"))) as wheel:
            names.append(sorted(wheel.namelist()))
    assert names[0] == names[1] and "scenes/binary_choice.toml" in names[0]


SAME_OBJECTS = """
import site, sys
site.addsitedir(sys.argv[1])
sys.path += sys.argv[2:]
import groupforce
assert "numba" not in sys.modules
import engine, groupforce.toolkit, engine.toolkit
from groupforce import *
from groupforce.toolkit import Vec
assert Simulation is engine.Simulation and Vec is engine.toolkit.Vec
assert all(getattr(groupforce, name) == getattr(engine, name) for name in dir(groupforce))
assert {"Simulation", "Canvas", "toolkit", "__version__"} <= set(dir(groupforce))
print(groupforce.__version__, engine.__file__)
"""


@pytest.mark.parametrize("kind", ["wheel", "editable"])
def test_groupforce_gives_the_objects_of_engine(tmp_path, kind):
    build = f"import sys, hatchling.build as b; b.build_{kind}(sys.argv[1])"
    run(sys.executable, "-c", build, tmp_path, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(home := tmp_path / "site")
    borrowed = site.getsitepackages()
    said = run(sys.executable, "-I", "-S", "-c", SAME_OBJECTS, home, *borrowed, cwd=tmp_path)
    found = (home if kind == "wheel" else ROOT) / "engine" / "__init__.py"
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert said.splitlines()[-1] == f"{project['version']} {found.resolve()}"
    assert (home / "groupforce" / "py.typed").exists()


def test_a_wheel_runs_a_bundled_scene_from_another_folder(tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    home = tmp_path / "env"
    venv.create(home)
    places = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    python = shutil.which("python", path=places["scripts"])
    wheel = next(tmp_path.glob("*.whl"))
    pip = (sys.executable, "-m", "pip", "--python", python)
    run(*pip, "install", "--no-deps", "--no-index", wheel, cwd=tmp_path)
    # The dependencies are borrowed. Their own .pth files, and so the checkout, are not read.
    Path(places["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))

    found = run(python, "-c", "import engine; print(engine.__file__)", cwd=tmp_path)
    assert Path(found.strip()).is_relative_to(home)
    assert Path(places["purelib"], "engine", "py.typed").exists()
    for compiled in (*ROOT.glob("engine/**/*.nb[ic]"), *ROOT.glob("systems/**/*.nb[ic]")):
        copy = Path(places["purelib"], compiled.relative_to(ROOT))  # it spares a minute
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(compiled, copy)
    command = shutil.which("groupforce", path=places["scripts"])
    run(command, "run", "leader_and_followers", "--out", "result", cwd=tmp_path)
    assert json.loads((tmp_path / "result" / "summary.json").read_text())["left"] == 5

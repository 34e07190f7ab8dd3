import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    not shutil.which("make") or sys.platform == "win32", reason="needs make and a shell"
)


def old_python(path):
    """It runs what it is given as version 3.9 would see itself."""
    path.parent.mkdir(parents=True)
    pretend = "import sys; sys.version_info = (3, 9, 2); exec(sys.argv[2])"
    path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{pretend}" "$@"\n')
    path.chmod(0o755)
    return path


def refusal(*settings):
    root = Path(__file__).parent.parent
    done = subprocess.run(["make", "play", *settings], cwd=root, capture_output=True, text=True)
    assert done.returncode and "pip" not in done.stdout
    return done.stderr


def test_an_old_python_is_named_before_it_makes_an_environment(tmp_path):
    said = refusal(f"PYTHON={old_python(tmp_path / 'old/python')}", f"VENV={tmp_path / 'env'}")
    assert "needs Python 3.11" in said and not (tmp_path / "env").exists()


def test_an_environment_of_an_old_python_gets_its_mend(tmp_path):
    old_python(tmp_path / "bin/python")
    (tmp_path / "pyvenv.cfg").touch()
    assert "run 'make clean'" in refusal(f"VENV={tmp_path}")

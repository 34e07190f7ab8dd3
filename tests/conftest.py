import os
import tempfile

import pytest

pytest.register_assert_rewrite("tests.engine.study.verify.outcomes")  # so a failure names the claim

# Before pygame or numba loads. Tests run in several processes, so each keeps to one thread.
os.environ["SDL_VIDEODRIVER"] = "dummy"
os.environ["NUMBA_NUM_THREADS"] = "1"
_scratch = tempfile.TemporaryDirectory(prefix="groupforce-tests-")
os.environ["GROUPFORCE_CACHE"] = f"{_scratch.name}/cache"
os.environ["GROUPFORCE_CONFIG"] = f"{_scratch.name}/config"

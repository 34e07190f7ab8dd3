import os
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core import event

from engine import Parameter, System, helper, kernel, prange
from engine.base.bundles import bundle_class
from engine.base.compiling.cache import cached_build
from engine.base.compiling.gate import gated, kind_of
from engine.base.compiling.pipeline import is_built_in
from engine.base.kernel import THREADED_FROM, without_waiting
from engine.space.floor import Floor
from engine.space.walls import lines_clear
from engine.toolkit import Vec, cross, dot, left_of, length, unit

SOURCE = """
def scale(values: object, by: float) -> None:
    for i in prange(len(values)):
        values[i] *= by
"""


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    """The tests keep to one thread, so the build for many is a second serial one."""

    def build(function, *args, **options):
        ours = is_built_in(function.__module__)
        return cached_build(function, *args, **options) if ours else numba.njit(function)

    monkeypatch.setattr("engine.base.kernel.cached_build", build)


def new_scale():
    exec(SOURCE, names := {"prange": prange, "__name__": __name__})
    return kernel(names["scale"])


def test_a_growing_crowd_does_not_make_the_window_wait_for_the_compiler(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    scale, many = new_scale(), np.ones(THREADED_FROM)
    scale(np.ones(3), 2.0)
    with event.install_recorder("numba:compile") as hurried, without_waiting():
        scale(many, 2.0)
    with event.install_recorder("numba:compile") as patient:
        scale(many, 2.0)
    assert (many == 4).all()
    assert (bool(hurried.buffer), bool(patient.buffer)) == (False, True)


def test_no_call_fixes_the_types_of_later_ones():
    scale, whole, strided = new_scale(), np.full(3, 3), np.ones(6)
    scale(strided, 2)
    scale(strided, 0.25)
    scale(whole, 2)
    scale(strided[::2], 4)
    assert (whole.tolist(), strided.tolist()) == ([6] * 3, [2, 0.5] * 3)


def test_the_quick_way_is_taken_for_the_same_kinds_and_for_no_others():
    usual, frozen, taken = np.ones((3, 2)), np.ones((3, 2)), []
    frozen.flags.writeable = False
    kinds = [kind_of(usual), kind_of(1.0)]
    ways = [lambda *_, way=way, **__: taken.append(way) for way in ("quick", "other")]
    gate = gated(ways[0], kinds, range(2, 5), ways[1])
    for array in (usual, np.ones((4, 7)), pickle.loads(pickle.dumps(usual))):
        gate(array, 2.0)
    assert taken == ["quick"] * 3
    odd = [usual.astype(kind) for kind in ("f4", "i8", usual.dtype.newbyteorder())]
    odd += [frozen, np.asfortranarray(usual), np.ones((3, 4))[:, ::2], np.ones((3, 2, 2))]
    odd += [np.ones((5, 2)), np.ones(()), np.ma.ones((3, 2)), usual.tolist(), None]
    for args in [*((array, 1.0) for array in odd), (usual, 1), (usual,), (usual, 1.0, 1.0), ()]:
        gate(*args)
    gate(usual, 1.0, more=1)
    assert taken[3:] == ["other"] * (len(odd) + 5)


def test_a_built_in_kernel_refuses_a_bundle_that_lacks_an_array():
    floor, origins, steps = Floor(None, [0, -1, 0, 1]), np.full((2, 2), -0.5), np.eye(2)
    assert lines_clear(origins, steps, floor.walls).tolist() == [False, True]
    for odd in ({"segments": [[0, -1, 0, 1]]}, {"x0": "left"}):
        with pytest.raises(TypeError):
            lines_clear(origins, steps, floor.walls._replace(**odd))


def test_a_kernel_from_the_cache_finds_the_helpers_that_all_kernels_share(tmp_path):
    (tmp_path / "inner.py").write_text(
        "from engine import kernel\nfrom engine.toolkit import Vec, is_walkable\n"
        "@kernel\ndef inner(walls, x): return is_walkable(walls, Vec(-1.0, 0.0), Vec(x, 0), 0.2)\n"
        "@kernel\ndef outer(walls, x): return not inner(walls, x)\n"
    )

    def run(name):
        code = "import inner; from engine.space.floor import Floor; f = Floor(None, [0, -1, 0, 1]);"
        code += f"print([inner.{name}(f.walls, x) for x in (0.5, 2.0)])"
        path = {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | path, text=True)

    # The second run builds on a kernel from the cache, and the third loads only what that made.
    found = [run(name).strip() for name in ("inner", "outer", "outer")]
    assert found == ["[True, False]", "[False, True]", "[False, True]"]


def test_settings_hold_the_present_numbers_and_switches():
    class Gain(System):
        by, on, law = Parameter(1.0), Parameter(True), Parameter("a", options="ab")

    read, system = kernel(lambda p: p.by * p.on), Gain()
    system.by = 2  # a whole number must not make it one for good
    assert read(system.settings) == 2
    system.by = 0.25
    assert (read(system.settings), system.settings._fields) == (0.25, ("by", "on"))


def test_vectors_compute_as_numpy_does_in_python_and_in_a_kernel():
    def mixed(a, b):
        total = 2 * a - b / 4.0
        total += -left_of(b) * 3.0
        return total, unit(a), dot(a, b), cross(a, b), length(b)

    a, b = np.random.default_rng(1).normal(size=(2, 2))
    total = 2 * a - b / 4 - 3 * np.array([-b[1], b[0]])
    expected = [*total, *a / np.hypot(*a), a @ b, np.linalg.det([a, b]), np.hypot(*b)]
    for function in (mixed, kernel(mixed)):
        assert np.hstack(function(Vec(*a), Vec(*b))) == pytest.approx(expected)


def test_a_vector_may_be_written_with_whole_numbers():
    assert kernel(lambda x: Vec(x, 1) - Vec(1, 0) / 2 + 3 * Vec(0, x))(2.0) == (1.5, 7)


def test_the_threaded_build_tells_bundles_apart_and_keeps_writes_to_their_arrays():
    def fill(given, both):
        for i in prange(len(given.rows)):
            both.second[i] = given.rows[i]

    given = bundle_class("Columns", {"rows": "f8"})(np.ones(3))
    both = bundle_class("Columns", {"first": "f8", "second": "f8"})(np.zeros(3), np.zeros(3))
    cached_build(fill, threaded=True)(given, both)
    assert both.second.tolist() == [1, 1, 1]


def test_the_cache_notices_an_edit_to_another_module_and_survives_damage(tmp_path):
    (tmp_path / "script.py").write_text(
        "import numbers_used\nfrom engine import kernel\n"
        "@kernel\ndef outer(x): return inner(x) + 1\n"
        "@kernel\ndef inner(x): return x * numbers_used.GAIN\n"
        "print(outer(2))"
    )

    def run(gain):
        (tmp_path / "numbers_used.py").write_text(f"GAIN = {gain}")
        path = {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-B", "script.py"]
        return int(subprocess.check_output(command, cwd=tmp_path, env=os.environ | path))

    assert (run(3), run(5)) == (7, 11)
    cached = list(tmp_path.rglob("*.nb[ic]"))
    for file in cached:
        file.write_bytes(file.read_bytes()[:40])
    assert cached and run(5) == 11


@pytest.mark.parametrize("threads", [1, 2])
def test_a_kernel_is_called_as_any_function_is(threads, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)

    @kernel
    def fill(value, values, step=0.0):
        for i in prange(len(values)):
            values[i] = value + i * step

    values = np.zeros((2, 3))
    fill(1.0, values[0])
    fill(1.0, step=2.0, values=values[1])
    assert values.tolist() == [[1, 1, 1], [1, 3, 5]]
    fill(5.0, values[0])  # the quick way knows defaults and names too
    fill(step=1.0, values=values[1], value=5.0)
    assert values.tolist() == [[5, 5, 5], [5, 6, 7]]
    with pytest.raises(TypeError, match=r"fill.*'values'"):
        fill(1.0)


def test_a_kernels_parameters_may_have_any_names():
    add = kernel(lambda len, type, entry: len[0] + type + entry)
    assert [add(np.ones(1), k, 0.5) for k in (1, 2, 0.25)] == [2.5, 3.5, 1.75]


def test_a_mods_helper_can_print_and_be_called_from_python(capsys):
    @helper
    def shown(x):
        print(x)
        return length(Vec(x, 4.0))

    assert (kernel(lambda x: shown(x))(3.0), shown(0.0)) == (5, 4)
    assert capsys.readouterr().out.split() == ["3.0", "0.0"]

import sys
from pathlib import Path

import pytest

from engine import InputError, Simulation
from engine.base.memory import memory_left
from engine.commands import listing
from tests.engine.study.helping import cli


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on the address space")
def test_a_floor_too_large_for_the_cap_is_refused_before_the_memory_is_taken():
    import resource

    def hall(side):
        exits = [{"name": "out", "exit": [0, 0, 2, 2]}]
        return Simulation.load({"floor": {"walkable": [0, 0, side, side]}, "choices": exits})

    before = resource.getrlimit(resource.RLIMIT_AS)
    hall(9)
    with Path("/proc/self/status").open() as status:
        used = next(int(line.split()[1]) for line in status if line.startswith("VmSize")) * 1024
    resource.setrlimit(resource.RLIMIT_AS, (used + 10**9, before[1]))
    try:
        assert memory_left() == pytest.approx(1e9, rel=0.01)
        with pytest.raises(InputError, match=r"need 1,6\d\d MB of the memory that is left"):
            hall(6000)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def test_running_out_all_the_same_gets_one_message(monkeypatch, capsys):
    monkeypatch.setattr(listing, "run", lambda args: bytearray(2**60))
    assert cli("list") == 2 and "not enough memory" in capsys.readouterr().err

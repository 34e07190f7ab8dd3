import subprocess
import sys

SCRIPT = """
import signal, time
from engine.base.interrupts import repeat_lost_interrupts

class Finalised:
    def __del__(self):
        raise KeyboardInterrupt

signal.signal(signal.SIGINT, signal.default_int_handler)
repeat_lost_interrupts()
try:
    Finalised()
    for _ in range(3000):
        time.sleep(0.01)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_an_interrupt_that_arrives_in_a_finaliser_is_not_lost():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("interrupted", "")

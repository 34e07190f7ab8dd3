"""Choosing between all threads and one, by trying both.

Threads wait for each other after every kernel. When another program holds one of the cores, that
wait is a whole time slice, and one thread is ten times as fast. Results are the same either way.
"""

import math
from collections.abc import Callable
from time import perf_counter

import numba

BLOCK = 20  # ticks that are timed together, so that slow systems are in every block
# The slower way gets another try after so many blocks: soon, since one hiccup may have decided,
# and then ever more seldom.
SOON, PATIENCE = 2, 150
HANDICAP = 2.0  # one thread must win by this, since blocks differ in what falls due, and in luck


class ThreadGovernor:
    def __init__(self, clock: Callable[[], float] = perf_counter) -> None:
        self.alone = self._best = False
        self._clock = clock
        self._cost = {False: 0.0, True: 0.0}  # s per agent and block, by `alone`; 0 if untried
        self._spent, self._ticks = 0.0, 0
        self._wait = self._next_try = SOON

    def run(self, tick: Callable[[], None], agents: int) -> None:
        started = self._clock()
        if self.alone and numba.config.NUMBA_NUM_THREADS > 1:
            allowed = numba.get_num_threads()
            numba.set_num_threads(1)
            try:
                tick()
            finally:
                numba.set_num_threads(allowed)
        else:
            tick()
        self._note((self._clock() - started) / agents * (HANDICAP if self.alone else 1.0))

    def _note(self, cost: float) -> None:
        self._spent, self._ticks = self._spent + cost, self._ticks + 1
        if self._ticks < BLOCK and self._spent <= (self._cost[not self.alone] or math.inf):
            return
        self._cost[self.alone] = self._spent * BLOCK / self._ticks  # it may have been cut short
        self._spent, self._ticks = 0.0, 0
        self.alone, self._next_try = self._cost[True] < self._cost[False], self._next_try - 1
        if self.alone != self._best:
            self._best, self._wait, self._next_try = self.alone, SOON, SOON
        elif self._next_try <= 0:
            self.alone = not self.alone
            self._wait = self._next_try = min(4 * self._wait, PATIENCE)

"""Time as the window sees it: playing, pausing and seeking, whatever supplies the ticks."""

from time import perf_counter

from engine.base.errors import InputError
from engine.core.drawable import Drawable
from engine.session.series import Series

SPEEDS = (0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)
LONGEST_FRAME = 0.1  # s; time lost beyond this is not made up


class Transport:
    """A fixed time step. A live session or a recording supplies `span`, `tick` and `jump`."""

    budget = 0.025  # s of ticking in one frame; when that is not enough, time slows instead

    def __init__(self, sim: Drawable) -> None:
        self.sim, self.series = sim, Series(sim)
        self.paused, self.speed = False, 1.0
        self.pace = 1.0  # the share of that speed which the machine manages
        self.goal: int | None = None  # the tick that a seek is on its way to
        self.fault: InputError | None = None
        self.paint_seconds = 0.0  # what a frame costs to draw
        self._owed = 0.0  # simulated seconds

    @property
    def span(self) -> tuple[int, int]:
        """The first and the last tick that can be sought."""
        raise NotImplementedError

    @property
    def ended(self) -> bool:
        """Whether there is nothing more to play."""
        return self.sim.tick >= self.span[1]

    @property
    def lag(self) -> float:
        """How far the moment to show lies before the last tick, in seconds."""
        return 0.0 if self.paused or self.ended else min(max(-self._owed, 0.0), self.sim.dt)

    def tick(self) -> None:
        """Take `sim` one tick on."""
        raise NotImplementedError

    def jump(self, tick: int) -> None:
        """Take `sim` at once to that tick, or to one before it from which ticking gets there."""
        raise NotImplementedError

    def fail(self, error: InputError) -> None:
        self.fault, self.paused, self.goal = error, True, None

    def toggle_pause(self) -> None:
        self.paused, self.fault = not self.paused, None

    def change_speed(self, steps: int) -> None:
        self.speed = SPEEDS[min(max(SPEEDS.index(self.speed) + steps, 0), len(SPEEDS) - 1)]

    def step(self) -> None:
        self.paused, self.fault, self.goal = True, None, None
        self._try_tick()

    def seek(self, tick: int) -> None:
        """Pause, and go to that tick over the next frames."""
        self.paused, self.goal = True, min(max(tick, self.span[0]), self.span[1])

    def seek_by(self, ticks: int) -> None:
        self.seek((self.sim.tick if self.goal is None else self.goal) + ticks)

    def advance(self, seconds: float) -> None:
        """Let that much real time pass."""
        deadline = perf_counter() + self.budget
        if self.goal is not None:
            self._seek_until(deadline)
        elif not self.paused:
            self._play_until(deadline, seconds)

    def _seek_until(self, deadline: float) -> None:
        try:
            self.jump(self.goal or 0)
        except InputError as error:
            self.fail(error)
        while self.goal is not None and self.sim.tick < self.goal:
            self._try_tick()
            if perf_counter() > deadline:
                return
        self.goal = None

    def _play_until(self, deadline: float, seconds: float) -> None:
        most, before = LONGEST_FRAME * self.speed, self.sim.time
        self._owed = min(self._owed + seconds * self.speed, most)
        while self._owed > 1e-9 and not self.paused and not self.ended:
            self._try_tick()
            self._owed -= self.sim.dt
            if perf_counter() > deadline:
                break
        if self.ended:
            self._owed = 0.0
        elif seconds > 0:
            managed = (self.sim.time - before) / (seconds * self.speed) if self._owed > 0 else 1.0
            self.pace += (managed - self.pace) * min(2 * seconds, 1)

    def _try_tick(self) -> None:
        try:
            self.tick()
            self.series.sample(self.sim)
        except InputError as error:
            self.fail(error)

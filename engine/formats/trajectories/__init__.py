"""One way to read trajectories: our recordings, and other programs' files."""

from engine.formats.trajectories.frames import Frame, Plan, Trajectories
from engine.formats.trajectories.opening import (
    holds_trajectories,
    open_recording,
    open_trajectories,
)
from engine.formats.trajectories.recorded_run import RecordedRun
from engine.formats.trajectories.tracks import Tracks

__all__ = [
    "Frame",
    "Plan",
    "RecordedRun",
    "Tracks",
    "Trajectories",
    "holds_trajectories",
    "open_recording",
    "open_trajectories",
]

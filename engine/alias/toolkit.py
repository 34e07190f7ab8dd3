"""`groupforce.toolkit` is the very module `engine.toolkit`."""

import sys

import engine.toolkit
from engine.toolkit import *  # noqa: F403

sys.modules[__name__] = engine.toolkit

"""groupforce: a crowd simulator to play with. These are the same objects as those of `engine`.

The build installs this folder as the package `groupforce`.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine import *  # noqa: F403

    __version__: str
else:
    from engine import __all__, __dir__, __getattr__  # noqa: F401

"""What a simulation asks of the window's painter, which lies in a layer above it."""

from collections.abc import Callable
from typing import Any

picture: Callable[[Any], bytes]  # as PNG; the package `engine` plugs it in

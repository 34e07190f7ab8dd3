"""Short names for the array types in signatures. They tell the reader what an array holds."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Floats = Array
Ints = Array
Bools = Array
Box = tuple[float, float, float, float]  # x0, y0, x1, y1

"""The floor, neighbour search, line of sight and guiding fields."""

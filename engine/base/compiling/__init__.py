"""How numba is driven. All use of its private names is in this folder."""

"""FDS and FDS+Evac input files."""

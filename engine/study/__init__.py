"""Runs without a window, recordings, reports, sweeps and verification."""

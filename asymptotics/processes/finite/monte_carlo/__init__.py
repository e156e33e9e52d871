"""Exact kinetic Monte Carlo of a jump process, on a ring or between two ends."""

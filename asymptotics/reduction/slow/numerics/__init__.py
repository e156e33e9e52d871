"""Reduced equations and lattices in floating point."""

"""A model, made ready for its reduction: its background, its linear part and the harmonics of its amplitudes.

Start at `problem.py`.
"""

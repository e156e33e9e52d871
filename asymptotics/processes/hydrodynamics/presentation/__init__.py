"""The hydrodynamics as the steps of a derivation.

Start at `steps.py`, which puts the sections in order and ends on the equation. `sheet.py` has what they share.
"""

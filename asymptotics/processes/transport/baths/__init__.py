"""The steady state of a long chain between heat baths.

Long waves carry the heat, and each end reflects a share of their energy, which `reflection.py` and `scattering.py`
find. That gives an integral equation for the profile, which `images.py` solves. `long_chains.py` compares the result
with finite chains. Start at `limit.py`.
"""

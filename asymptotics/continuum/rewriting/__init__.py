"""Modified equations, in which the equations themselves replace their higher derivatives in time.

Start at `elimination.py`.
"""

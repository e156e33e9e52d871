"""Continuum equations for the means of a process, and their boundary conditions.

`closure.py` factorises the averages of products, and `mean_field.py` hands the closed equations to `reduction`. `ends`
finds the boundary conditions, and `checking` compares the outcome with the process itself.
"""

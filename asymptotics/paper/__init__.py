"""The harmonic chain with momentum exchange, after Lepri, Mejía-Monasterio and Politi.

`derivation` takes the chain's generator to its continuum equations and solves them. `series` evaluates that solution,
and `solvers` solves finite chains. These three do not import each other, so that their agreement is evidence. `claims`
sets them against each other and against the printed paper, and `report` writes the page. Start at
`derivation/stages.py`.
"""

"""From the solver's polynomials to what a reader sees.

`solved.py` holds a finished reduction. `to_sympy.py` writes its terms, `fluxes.py` gathers them into divergences, and
`reduction_steps.py` and `summary.py` tell them as steps and as lines.
"""

"""Polynomials, rational functions, truncated series, deciding zero, and printing. Knows no lattice."""

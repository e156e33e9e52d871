"""The Taylor engine, which turns an expression into a truncated series. It knows no lattice."""

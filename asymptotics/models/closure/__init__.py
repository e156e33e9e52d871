"""Whether a closure is right: the process itself, simulated, beside its continuum equation."""

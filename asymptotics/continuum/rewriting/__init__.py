"""Modified equations: an expansion with its higher derivatives in time replaced."""

"""Evidence for an expansion: numerical substitution, and what its file expects."""

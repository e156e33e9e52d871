"""The paper's report."""

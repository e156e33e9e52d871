"""The claims, in groups: each function yields the checks of one stage."""

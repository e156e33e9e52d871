"""The longest chain that each method takes."""

MAX_SITES = {"exact": 20, "sparse": 1_000, "network": 2_000_000}

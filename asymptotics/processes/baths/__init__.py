"""A linear process between heat baths, as the chain gets long: its ends, its profile and its current."""

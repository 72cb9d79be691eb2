"""Searches over many runs: the cheapest setting of a controller, and the check of the step."""

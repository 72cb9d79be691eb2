"""The populations, projections and inputs of a run, as they are stepped."""

"""Observers. Each is one group of measures and columns, with their names, units and labels."""

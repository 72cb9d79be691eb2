"""The live screen, and those that open over it."""

"""The tests' reference values, and plain NumPy programs that compute them again. None of this imports the engine."""

"""The same networks in other tools. All but NumPy's run as scripts, in an environment of their own."""

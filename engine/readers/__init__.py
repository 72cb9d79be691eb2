"""Readers for the files that users bring: text, networks and connectomes.

`network.read_network` is the place to start. It hands a file to one of the `formats`, which decode it and decide
nothing. Whatever a file leaves unsaid is settled in `guessing`. `matrix` and `edges` then build the `Links`.
"""

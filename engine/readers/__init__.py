"""Readers for the files that users bring: text, networks and connectomes."""

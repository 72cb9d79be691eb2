"""Assembling one simulation from its scenario, running it, and summing it up."""

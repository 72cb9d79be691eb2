"""A neuron from a file in XPPAUT's language: reading it, measuring one cell, and making a model of it."""

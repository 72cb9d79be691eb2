"""Measurements of speed, memory and the terminal. `make bench` runs them."""

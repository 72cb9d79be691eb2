"""Scenarios: what to simulate, checked whole before anything runs."""

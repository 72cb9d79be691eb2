"""Whole runs beside their twins, and the tests on a copy that follow them."""

"""The papers' figures and claims, recomputed from the recipes in presets/PAPER/figures."""

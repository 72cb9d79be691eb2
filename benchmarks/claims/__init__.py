"""The published table of the papers' claims: `make claims`."""

"""A run that a person steers: its recent past, rewinding, forks and live measures. No terminal code."""

"""What a run records, and the statistics, words and warnings that all observers share."""

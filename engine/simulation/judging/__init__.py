"""From what a run recorded to its measures, its state and its warnings."""

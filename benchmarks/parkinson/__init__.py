"""The parkinsonian circuit and its controllers, beside the values of a separate implementation."""

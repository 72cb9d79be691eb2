"""Many runs of one scenario: grids, the machines that compute them, and their results."""

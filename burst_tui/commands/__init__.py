"""One module to a command, each with a main(options) that returns the exit status."""

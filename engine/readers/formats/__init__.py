"""One file format to a module. Each is decoded by its usual library, after the sizes that it states are checked."""

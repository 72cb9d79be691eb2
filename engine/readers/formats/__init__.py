"""One file format to a module. Each is decoded by its usual library, once the sizes that it states have passed."""

"""How Python functions become cached machine code. Nothing here knows about neurons."""

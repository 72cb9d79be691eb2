"""The live app: everything that needs Textual, and the worker that it draws from."""

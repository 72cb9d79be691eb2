"""Starting another Python that finds the same modules as this one."""

import sys


def python_command(program: str) -> list[str]:
    """The command that runs a line of code. Imports skip an entry of `sys.path` that is no text, such as a `Path`."""
    folders = [str(each) for each in sys.path if isinstance(each, str)]
    return [sys.executable, "-c", f"import sys; sys.path[:] = {folders!a}; {program}"]

"""How many cores this process may use."""

import os


def allowed_cores() -> int:
    """The CPU affinity, which a batch system sets to the allocation. BURST_TUI_THREADS overrides it."""
    wanted = os.environ.get("BURST_TUI_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

"""The exit statuses of the commands."""

SUCCESS = 0
FAILED = 1  # A run failed, or a goal was missed.
USER_ERROR = 2
BROKEN_PIPE = 141  # as after SIGPIPE


def after_signal(number: int) -> int:
    """The status by which a shell knows that a signal ended the command."""
    return 128 + number

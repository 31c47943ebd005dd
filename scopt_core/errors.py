"""The exceptions that cross module borders."""


class InputError(ValueError):
    """Bad input. The message is one sentence that names the cause and the remedy."""


class Unreadable(InputError):
    """A file that no option would open."""


class Cancelled(Exception):
    """Unwinds an inner loop when the caller has asked the run to stop."""


class RuleFault(Exception):
    """A user's step rule went wrong. It ends that run alone, with this as its message."""

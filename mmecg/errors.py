"""The error and the warning that mmecg addresses to its user."""


class InputError(ValueError):
    """A mistake in a file or an argument. The message names the cause and the remedy."""


class SignalWarning(UserWarning):
    """The recording was processed, but something about it makes the result doubtful."""

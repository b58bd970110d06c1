"""The exception and the warning that are meant for users."""


class InputError(ValueError):
    """A mistake in a file or an argument. The message names the cause and the remedy.

    Examples:
        >>> mmecg.read("absent.edf")
        Traceback (most recent call last):
        mmecg.errors.InputError: absent.edf: no such file or WFDB record. Check the path.
    """


class SignalWarning(UserWarning):
    """The recording was processed, but something about it makes the result doubtful.

    Examples:
        >>> import warnings
        >>> warnings.simplefilter("error", mmecg.SignalWarning)  # stop at a doubtful recording
    """

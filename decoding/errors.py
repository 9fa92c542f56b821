"""The error that users see."""


class InputError(ValueError):
    """Bad input. The message is one plain sentence with the cause and the cure, and is shown as it stands."""

"""The kinds of `InputError` that a client must tell apart."""

from vnparse.errors import InputError


class Missing(InputError):
    pass


class Conflict(InputError):
    """Going on would overwrite someone's work."""


class Question(InputError):
    """The request may be sent again with an answer. `topic` says what is asked."""

    def __init__(self, topic: str, message: str) -> None:
        super().__init__(message)
        self.topic = topic


class NotSignedIn(InputError):
    pass


class Forbidden(InputError):
    pass


class Throttled(InputError):
    pass


class TooLarge(InputError):
    pass

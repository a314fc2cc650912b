"""The kinds of `InputError` that a client must tell apart."""

from vnparse.errors import InputError


class Missing(InputError):
    pass


class Conflict(InputError):
    """Going on would overwrite someone's work."""


class NotSignedIn(InputError):
    pass


class Forbidden(InputError):
    pass


class Throttled(InputError):
    pass


class TooLarge(InputError):
    pass

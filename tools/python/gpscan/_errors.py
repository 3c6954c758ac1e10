"""What gpscan raises and warns."""


class Error(Exception):
    """The base of gpscan's exceptions."""

    __module__ = "gpscan"


class InputError(Error, ValueError):
    """The data or the options cannot be used. The message names the cause and the remedy."""

    __module__ = "gpscan"


class NumericalError(Error, ArithmeticError):
    """A computation failed in a way that leaves no result to trust."""

    __module__ = "gpscan"


class UnknownKeywordError(InputError, TypeError):
    """Bad input to gpscan, and also what Python raises for a keyword that a function lacks."""


class GpscanWarning(UserWarning):
    """A doubt about the data or the result."""

    __module__ = "gpscan"

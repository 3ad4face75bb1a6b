"""Read errors, with messages for the technician who must correct them."""

import os
import socket

from siswatch.sources.stats import ErrorKind


class ReadError(Exception):
    def __init__(self, kind: ErrorKind, reason: str) -> None:
        super().__init__(reason)
        self.kind: ErrorKind = kind


class ForbiddenRequestError(Exception):
    """A request other than a read was blocked before it was sent."""


def cause_of(error: BaseException) -> str:
    """The operating system's message, without the numbers and addresses that Python adds."""
    if isinstance(error, socket.gaierror):
        return "the host name is not known"
    if isinstance(error, TimeoutError):
        return "no answer"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    return str(error) or type(error).__name__

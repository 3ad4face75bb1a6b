"""The largest requests that the web server takes."""

from typing import Final

MOST_BODY_BYTES: Final = 2**20
MOST_UPLOAD_BYTES: Final = 16 * 2**20

"""The control-room pages. They are rendered here, and change things only through the API."""

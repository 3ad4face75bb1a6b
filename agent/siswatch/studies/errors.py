"""The error for a study that cannot be calculated."""


class StudyError(ValueError):
    """The model is too large or is invalid. The caller adds the file and line."""

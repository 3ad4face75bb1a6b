"""Final elements and their strokes."""

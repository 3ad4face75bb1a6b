"""Mutation testing of the verdict code. See docs/how-to/development.md."""

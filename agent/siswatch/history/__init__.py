"""The fold over the journal, and the questions that it answers."""

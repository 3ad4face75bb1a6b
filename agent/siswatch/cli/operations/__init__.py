"""Commands that read the journal or add records to it."""

"""The plant's journal as the application holds it: opening, writing, time-keeping and maintenance."""

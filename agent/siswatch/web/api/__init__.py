"""/api/v1. It returns the same documents as the command line's --json."""

"""Commands that read a site's own files."""

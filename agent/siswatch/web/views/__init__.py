"""Request handling that the pages and the API share."""

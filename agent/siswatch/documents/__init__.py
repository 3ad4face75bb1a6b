"""The typed results that every output renders, and the words that they share."""

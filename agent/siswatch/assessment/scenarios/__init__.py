"""The live frequency of each LOPA scenario."""

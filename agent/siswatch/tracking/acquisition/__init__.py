"""From raw readings to signals and flags."""

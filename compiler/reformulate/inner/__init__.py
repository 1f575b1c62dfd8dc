"""Inner problems, rewritten so that methods for one level can solve what holds them."""

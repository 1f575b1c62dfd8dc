"""What is the same for every method: objectives, gaps, limits, and the check of a plan."""

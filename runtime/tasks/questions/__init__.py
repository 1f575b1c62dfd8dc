"""Questions about the best plan, each answered by solving again under one more condition."""

"""What a model says, and what the compiler makes of it, without solving it."""

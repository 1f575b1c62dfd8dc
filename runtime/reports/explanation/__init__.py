"""A model and what the compiler makes of it, as blocks of a report."""

"""A model as blocks that only a few constraints link."""

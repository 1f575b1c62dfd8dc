"""A program as LP or MPS text, in the subset that every common solver reads alike."""

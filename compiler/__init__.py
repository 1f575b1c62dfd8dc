"""From a syntax tree to a model and its linear form. Nothing here solves or prints."""

"""The text of a spec: its grammar, its syntax tree, and how a fault in it is described."""

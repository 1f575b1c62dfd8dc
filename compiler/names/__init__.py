"""Names and types: from the syntax trees of a spec and its modules to one `Spec`."""

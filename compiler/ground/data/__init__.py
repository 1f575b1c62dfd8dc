"""The members of sets and the values of params, from wherever they were given."""

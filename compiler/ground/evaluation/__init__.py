"""The value of every formula: for data, for a plan, or in terms of the decisions."""

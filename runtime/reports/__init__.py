"""Reports: a result becomes format-neutral blocks, and each format draws those."""

"""Charts of a result or a study, as SVG. Importing a module here imports matplotlib."""

"""Blocks as terminal text, Markdown, LaTeX and workbooks."""

"""Formulas as mathematics, in Unicode text, LaTeX and MathML."""

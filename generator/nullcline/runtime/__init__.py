"""Stage 6: running compiled models. Imports numpy, and never sympy, Cython or jinja2."""

"""Exact polynomial algebra on FLINT. Free of sympy, since compiled modules use it too."""

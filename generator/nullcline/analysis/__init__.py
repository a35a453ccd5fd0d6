"""The equilibria of a compiled model at given values, with their eigenvalues and kinds."""

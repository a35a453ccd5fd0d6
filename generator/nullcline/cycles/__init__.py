"""Cycles born at Hopf points, continued in a parameter by orthogonal collocation."""

"""Stage 3: the equations as a graph of floating-point operations, factored and shared. Needs no sympy."""

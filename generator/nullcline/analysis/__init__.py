"""Numerical analyses of a compiled model. Each public function takes the compiled model first."""

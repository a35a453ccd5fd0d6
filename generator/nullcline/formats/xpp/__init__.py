"""XPPAUT .ode files."""

"""MATLAB and Octave functions."""

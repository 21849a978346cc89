"""When Newton's method stops and where it starts again, for every back end."""

MOST_ITERATIONS = 100
MOST_HALVINGS = 30
CONVERGED = 1e-10
"""A relative step this small is still taken, which squares the error once more."""
ROUNDING = 1e-8
"""A step this small that brings no gain is rounding noise."""
RESTARTS = (0.0, 1.0, -1.0, 1e3, -1e3, 1e6)
"""Added to the guess, in turn: a first guess of 0 often sits on a pole or a flat spot."""

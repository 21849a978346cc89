"""Linear models of a diagram at an operating point."""

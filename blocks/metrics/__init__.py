"""The metrics that a diagram can declare. Every module here is found by itself."""

"""The second back end: the same operations as C99 that a person can read."""

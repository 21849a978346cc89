"""Diagrams whose inputs and parameters are read at run time, and stepping one from Python."""

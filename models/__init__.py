"""Physics and maths as pure functions in SI units, for numbers, NumPy arrays and signals."""

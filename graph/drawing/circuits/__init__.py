"""A circuit as a schematic: elements -> parts with two ends -> their arrangement -> shapes."""

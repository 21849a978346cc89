"""Switched circuits: elements -> netlist -> one linear model per topology -> a table of them."""

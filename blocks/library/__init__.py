"""The built-in blocks. Every module here is found by itself; its docstring titles its group."""

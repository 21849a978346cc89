"""Exported C as a Functional Mock-up Unit for co-simulation."""

"""Studies: one diagram run in many cases, which are tuned, ranked and drawn together."""

"""Splitting a step where something changes within it: comparisons, resets and switches alike."""

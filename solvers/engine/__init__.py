"""The compiler and run loop.

tracing -> translation -> stages -> stepping -> tuning -> schedule -> loop -> machine -> simulation
"""

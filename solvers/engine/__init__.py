"""The compiler and run loop.

tracing -> loops -> translation -> equations of one step -> tuning -> schedule -> LLVM -> run
"""

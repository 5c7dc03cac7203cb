"""The code generator: Python that looks like arithmetic, but writes LLVM instructions.

Nothing here computes a number. Each function runs once for a model, and an operation on a `Vector`
appends an instruction to the machine code that `sweeps._integrate` later calls at every step.
"""

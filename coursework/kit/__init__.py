"""The code that travels inside each notebook and autograder.

It runs in a student's environment, so it imports nothing else of `coursework`.
"""

"""Homework with each student's own numbers, made and marked by Otter. It is not installed."""


class CourseError(ValueError):
    """Something that the lecturer gave cannot be used. The message says what to do."""

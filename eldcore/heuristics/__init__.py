"""The papers' heuristics, a file for each. None of them consults an exact method.

Each is a function of a `Search` and its own settings, and works on all its runs at once.
"""

"""The numerical check of an expansion: the order of what is left when smooth functions are put in.

Start at `verification.py`.
"""

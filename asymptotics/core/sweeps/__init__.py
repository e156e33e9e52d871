"""Solving a grid of points into a CSV file, resumably and on any executor. Start at `running.py`."""

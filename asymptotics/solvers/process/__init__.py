"""Finite chains of any process whose first and second moments close."""

"""The report of a user's model."""

from .page import write_report

__all__ = ["write_report"]

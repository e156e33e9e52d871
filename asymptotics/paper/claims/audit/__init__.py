"""A computed verdict on each of the paper's printed equations, which are data in paper.toml."""

from .verdicts import Verdict, cited, judge, method, paper, verdict

__all__ = ["Verdict", "cited", "judge", "method", "paper", "verdict"]

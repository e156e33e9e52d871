"""The steady state of finite chains. Nothing here knows the continuum limit."""

from .methods import solve
from .simulation import Simulation, simulate
from .state import SteadyState
from .sweeps import sweep

__all__ = ["Simulation", "SteadyState", "simulate", "solve", "sweep"]

"""Pictures of sweeps, maps and convergence.

Each function draws on ``ax``, or on a new figure if there is none, and returns the axes. None shows
or saves anything: use ``ax.figure.savefig(...)``.
"""

from topent.plots._convergence import convergence
from topent.plots._graph import graph
from topent.plots._model import model
from topent.plots._sweep import sweep

__all__ = ["convergence", "graph", "model", "sweep"]

"""What becomes of a balance when task times vary."""

from workbench.simulation.result import Simulation
from workbench.simulation.simulating import simulate

__all__ = ["Simulation", "simulate"]

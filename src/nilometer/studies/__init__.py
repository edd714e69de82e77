"""Published studies, redone with the public interface, each recomputed figure beside the printed one."""

from .bayesian import benmehdi
from .corrections import koutsoyiannis
from .estimation import tyralis_koutsoyiannis
from .hurst_phenomenon import hipel_mcleod
from .result import Study

__all__ = ["Study", "benmehdi", "hipel_mcleod", "koutsoyiannis", "tyralis_koutsoyiannis"]

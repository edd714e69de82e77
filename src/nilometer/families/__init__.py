"""The families of stationary Gaussian noise. To add one, write its file and list it here."""

from .arfima import ArfimaNoise
from .arma import ArmaNoise
from .family import Family, Standardised
from .fgn import FractionalNoise

FAMILIES: dict[str, type[Family]] = {
    family.key: family for family in (FractionalNoise, ArmaNoise, ArfimaNoise)
}
DEFAULT_FAMILIES = ("fgn", "arma")

__all__ = [
    "DEFAULT_FAMILIES",
    "FAMILIES",
    "ArfimaNoise",
    "ArmaNoise",
    "Family",
    "FractionalNoise",
    "Standardised",
]

"""What a molecule may state beyond its elements and bond orders, and a search may leave out."""

from typing import NamedTuple

MARKS = (
    *("charges", "isotopes", "hydrogens", "stereo"),  # each compared under the option of its name
    *("radicals", "stereo groups", "non-tetrahedral stereo", "dative directions", "atom aliases"),
)


class Compared(NamedTuple):
    """Which marks of a SMILES or a drawn query count."""

    charges: bool = False
    isotopes: bool = False
    hydrogens: bool = False
    stereo: bool = False

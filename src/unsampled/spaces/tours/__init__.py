"""Gray codes: orders in which each resample differs from the last by one small change."""

from unsampled.spaces.tours.arrangements import (
    Combinations,
    MultisetPermutations,
    Permutations,
    SignedPermutations,
)
from unsampled.spaces.tours.binary import BinaryCode
from unsampled.spaces.tours.product import Product

__all__ = [
    "BinaryCode",
    "Combinations",
    "MultisetPermutations",
    "Permutations",
    "Product",
    "SignedPermutations",
]

"""The questions people ask, and the results that answer them."""

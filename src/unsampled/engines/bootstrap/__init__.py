"""The engines of the bootstrap."""

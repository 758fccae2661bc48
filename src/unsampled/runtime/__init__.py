"""Compilation policy, shards, executors, checkpoints and progress."""

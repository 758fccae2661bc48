"""The planner, the engines it chooses between, and the distributions they return."""

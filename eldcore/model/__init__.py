"""The system, its cost and loss functions, the problem they pose, and its results."""

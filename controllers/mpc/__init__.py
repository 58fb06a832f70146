"""Wang and Hu's controller (arXiv:1707.05044), whose equation numbers are cited here, and its planner."""

"""What the built-in controllers believe of the building."""

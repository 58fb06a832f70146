"""What passes between the loop and any controller."""

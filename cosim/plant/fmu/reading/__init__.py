"""What an FMU holds and says of itself. Nothing here runs its code."""

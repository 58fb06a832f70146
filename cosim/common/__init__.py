"""Small tools that every other part shares."""

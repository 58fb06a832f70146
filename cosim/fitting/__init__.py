"""Finding the controller's model from what a controller can see: readings, commands and known conditions."""

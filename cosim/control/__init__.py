"""From the settings of a scenario to a controller that the loop can trust."""

"""What lies around the plant and the controller: conditions, forecasts, sensors and dampers."""

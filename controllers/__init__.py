"""Controllers for air-cooled zones."""

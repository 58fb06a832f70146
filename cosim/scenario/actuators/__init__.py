"""The equipment that a controller commands: a table for each kind, which makes its actuator."""

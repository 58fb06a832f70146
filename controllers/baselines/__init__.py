"""The conventional controllers that MPC is measured against."""

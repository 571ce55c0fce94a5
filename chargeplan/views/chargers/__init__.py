"""The Existing chargers page."""

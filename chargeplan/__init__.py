"""Chargeplan."""

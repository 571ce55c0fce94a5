"""The compiled core of the models in which drivers choose their routes."""

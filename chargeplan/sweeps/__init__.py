"""Solves a model for every combination of a few settings, in parallel, and resumes where it was stopped."""

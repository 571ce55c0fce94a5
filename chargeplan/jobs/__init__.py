"""Solves in warm worker processes, so that pages stay responsive and browser tabs do not block each other."""

from chargeplan.jobs.job import Job
from chargeplan.jobs.pool import Pool, shared_pool

__all__ = ["Job", "Pool", "shared_pool"]

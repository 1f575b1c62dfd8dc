"""Running tasks in parallel."""

from .threads import thread_map, worker_count

__all__ = ["thread_map", "worker_count"]

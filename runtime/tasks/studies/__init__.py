"""Many solves of one spec: a frontier, its scenarios, or a sweep of its inputs."""

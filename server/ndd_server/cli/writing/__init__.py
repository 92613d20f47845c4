"""A plan as files for planners, drivers and maps."""

"""A diagram as C or as an FMU: preparing it, building it and comparing it with the engine."""

"""Device models. Each advances by a given time step, and is independent of the protocol servers."""

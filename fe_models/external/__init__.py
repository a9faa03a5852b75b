"""Life from histories that are already there: tables, stored runs and other solvers' results."""

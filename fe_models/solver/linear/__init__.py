"""The solution of the stiffness equations."""

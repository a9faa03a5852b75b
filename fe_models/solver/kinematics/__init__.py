"""From the unknowns to strains, and from stresses to forces and stiffness."""

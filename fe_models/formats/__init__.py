"""Readers of other programs' meshes and results. They import nothing else of `fe_models`."""

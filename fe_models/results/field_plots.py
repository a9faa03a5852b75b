"""Names that the manual's first picture was released with. They live in `fe_models.output`."""

from fe_models.output.field_plots import Scene, bands_of, draw_field, draw_scale, strain_scale

__all__ = ["Scene", "bands_of", "draw_field", "draw_scale", "strain_scale"]

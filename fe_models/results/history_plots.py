"""Names that the manual's first picture was released with. They live in `fe_models.output`."""

from fe_models.output.history_plots import draw_loop

__all__ = ["draw_loop"]

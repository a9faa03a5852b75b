"""Names that the manual's first picture was released with. They live in `fe_models.output`."""

from fe_models.output.drawing import INK, axes_at, label, new_figure, style_chart

__all__ = ["INK", "axes_at", "label", "new_figure", "style_chart"]

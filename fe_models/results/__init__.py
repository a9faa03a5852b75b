"""A run's result, and what can be drawn and written from it."""

from typing import TYPE_CHECKING

from umat_py.lazy import lazy_names

if TYPE_CHECKING:
    from fe_models.output.mesh_plots import plot_mesh
    from fe_models.output.paraview import write_paraview
    from fe_models.output.report.page import write_report

__all__ = ["plot_mesh", "write_paraview", "write_report"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "fe_models.output.mesh_plots": ["plot_mesh"],
        "fe_models.output.paraview": ["write_paraview"],
        "fe_models.output.report.page": ["write_report"],
    },
)

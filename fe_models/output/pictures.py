"""The pictures that a result can give, each drawn once for both the folder and the report."""

from concurrent.futures import ThreadPoolExecutor

from fe_models.output import figures
from fe_models.output.drawing import drawn
from fe_models.storage.run_data import RunData
from umat_py.errors import InputError
from umat_py.garbage import no_collection

_PLOTS = {
    "mesh": figures.plot_specimen,
    "strain-field": figures.plot_strain_field,
    "life-field": figures.plot_life_field,
    "wall": figures.plot_wall,
    "loop": figures.plot_loop,
    "peaks": figures.plot_peaks,
    "notch-rules": figures.plot_notch_rules,
    "planes": figures.plot_planes,
}


def draw_pictures(result: RunData) -> dict[str, bytes]:
    """PNG images by name. A plot that does not apply to this result says so, and is left out."""
    pictures = {}
    with no_collection(), ThreadPoolExecutor(1) as compressor:
        for name, plot in _PLOTS.items():
            try:
                pictures[name] = compressor.submit(drawn(plot(result)))
            except InputError:
                continue
    return {name: picture.result() for name, picture in pictures.items()}

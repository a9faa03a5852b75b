"""Remake notched-bar.png, the README's picture, from the example of that name."""

from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import fe_models
from fe_models.output.drawing import INK, axes_at, label, new_figure, style_chart
from fe_models.output.field_plots import Scene, bands_of, draw_field, draw_scale, strain_scale
from fe_models.output.history_plots import draw_loop
from umat_py.tensors import AXIAL

result = fe_models.run("notched-bar", overrides={"solver.increments_per_cycle": 160})
mesh, summary, percent = result.record.mesh, result.summary, 100 * result.strain_field
scene = Scene(mesh, mesh.nodes[percent.argmax()], reach=2.4, mirrored=True)
scale = strain_scale("Equivalent strain amplitude (%)", percent.max())

figure = new_figure(12.0, 4.4)
figure.set_dpi(140)
whole, close = axes_at(figure, 0.1, 0.55, 1.6, 3.45), axes_at(figure, 2.5, 0.58, 3.4, 3.4)
bands = bands_of(close, scene, percent, scale)
draw_field(whole, scene, bands, scale, close=False)
draw_field(close, scene, bands, scale, close=True)
label(close, "r (mm)", "z (mm)", scale.title)
whole.set_title("316LN, ±0.4 %", y=1, fontsize=10.5, color=INK)
draw_scale(axes_at(figure, 6.05, 0.58, 0.16, 3.4), scale)

loop = axes_at(figure, 7.7, 0.58, 4.15, 3.4)
style_chart(loop)
root = result.record.assessed.point(summary["hot_spot"]["point"])
draw_loop(loop, result.history, root, summary["run"]["assessed_cycle"], AXIAL, "Loop at the notch root")
life = f"{summary['life']['strain-life']['cycles']:.0f} cycles"
loop.text(0.98, 0.12, life, transform=loop.transAxes, ha="right", fontsize=19, weight="bold", color=INK)
loop.text(0.98, 0.05, "by strain-life; the test lasted 605", transform=loop.transAxes, ha="right", color=INK)

canvas = FigureCanvasAgg(figure)
canvas.draw()
image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
image.quantize(256, Image.Quantize.MAXCOVERAGE).save(
    Path(__file__).with_name("notched-bar.png"), optimize=True
)

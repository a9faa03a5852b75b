"""Where Abaqus puts nodes that a deck generates, or gives in local axes."""

import numpy as np

from fe_models.specimens.formats.abaqus_syntax import Block, Line
from fe_models.specimens.shapes import edge_functions
from umat_py.tensors import Array


def local_system(block: Block) -> tuple[Array, Array]:
    """*SYSTEM: the origin, and the local axes as rows. With no data it restores the global axes."""
    if not block.data:
        return np.zeros(3), np.eye(3)
    line = block.data[0]
    origin, on_x = np.reshape(line.reals(6), (2, 3))
    if len(line.fields()) <= 3:
        return origin, np.eye(3)
    x = on_x - origin
    if len(block.data) > 1:
        z = _unit(np.cross(x, block.data[1].reals(3) - origin), line)
    else:
        z, x[2] = np.array([0.0, 0.0, 1.0]), 0
    x = _unit(x, line)
    return origin, np.array([x, np.cross(z, x), z])


def rectangular(block: Block, point: list[float]) -> list[float]:
    """A point given in the SYSTEM of a *NODE or *NGEN line, in rectangular coordinates."""
    system = block.choice("SYSTEM", ("R", "RC", "RECTANGULAR", "CYLINDRICAL", "SPHERICAL"))
    if system == "CYLINDRICAL":
        radius, angle = point[0], np.radians(point[1])
        return [radius * np.cos(angle), radius * np.sin(angle), point[2]]
    if system == "SPHERICAL":
        raise block.line.error("SYSTEM=S is not read. Give rectangular coordinates.")
    return point


def placed(points: Array, positioning: list[Line]) -> Array:
    """*INSTANCE: a translation, and then a rotation in degrees about the line through two points."""
    # The line of the translation may be blank, and blank lines are not kept.
    if positioning and len(positioning[0].fields()) < 7:
        points, positioning = points + positioning[0].reals(3), positioning[1:]
    for line in positioning[:1]:
        *ends, degrees = line.reals(7)
        if degrees:
            start, end = np.reshape(ends, (2, 3))
            axis, arm, angle = _unit(end - start, line), points - start, np.radians(degrees)
            along = np.outer(arm @ axis, axis)
            points = start + along + (arm - along) * np.cos(angle) + np.cross(axis, arm) * np.sin(angle)
    return points


def along_line(shape: str, start: Array, end: Array, extra: Array, intervals: int, line: Line) -> Array:
    """*NGEN: inner points of a line, an arc about `extra`, or a parabola through `extra`."""
    t = np.linspace(0, 1, intervals + 1)[1:-1, None]
    if shape == "PARABOLIC":
        return edge_functions(2 * t[:, 0] - 1) @ np.array([start, end, extra])
    if shape != "CIRCULAR":
        return start + t * (end - start)
    first, last = _unit(start - extra, line), _unit(end - extra, line)
    angle = np.arccos(np.clip(first @ last, -1, 1))
    if not 1e-6 < angle < np.pi - 1e-6 or len(line.fields()) > 7:
        raise line.error("only arcs of less than 180° are generated. Split this one in two.")
    radius = (1 - t) * np.linalg.norm(start - extra) + t * np.linalg.norm(end - extra)
    return extra + radius * (np.sin((1 - t) * angle) * first + np.sin(t * angle) * last) / np.sin(angle)


def fill_fractions(block: Block, intervals: int) -> Array:
    """*NFILL: how far across the inner nodes lie. Each interval is the one before divided by BIAS."""
    bias = block.line.real(block.options.get("BIAS", "1"))
    if bias <= 0 or "SINGULAR" in block.options:
        raise block.line.error("*NFILL is read with a positive BIAS and without SINGULAR. Change it.")
    log_sizes = -np.log(bias) * (np.arange(intervals) // (2 if "TWOSTEP" in block.options else 1))
    ends = np.cumsum(np.exp(log_sizes - log_sizes.max()))
    return ends[:-1] / ends[-1]


def _unit(vector: Array, line: Line) -> Array:
    length = np.linalg.norm(vector)
    if length < 1e-30:
        raise line.error("these points coincide or are in line, so they give no direction. Move one.")
    return vector / length

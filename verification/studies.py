"""Measurements of accuracy that have no tolerance to meet, and so are no tests.

Prints tables of docs/theory/verification.md and validation.md: python -m verification.studies [NAME ...]
"""

import argparse

import numpy as np
from scipy.spatial.transform import Rotation

import fe_models
from fe_models.specimens import build_specimen
from umat_py.driver import drive
from umat_py.errors import collect_warnings
from umat_py.fatigue import assess
from umat_py.history import History
from umat_py.materials import fit_cyclic_curve, load_material
from umat_py.tensors import AXIAL, TORSION, rotate_strain
from verification.plate_bore import BORE
from verification.references import SHARED_DATA
from verification.test_life_map_references import yielding_bore
from verification.test_point_references import pelegatti_peaks, strain_cycles, tube_errors
from verification.test_specimens_accuracy import SHAPES, STEEL, bar
from verification.test_studies_convergence import estimated

MESHES = {
    **{f"U, radius {r}, depth 1.465": bar(r, 1.465) for r in (5, 2.5, 1.25, 0.1)},
    **{f"U, radius {r}, depth {depth}": bar(r, depth) for r, depth in ((0.01, 2), (0.5, 4), (2, 0.05))},
    "60° V, radius 0.2, depth 1.5": SHAPES["V"],
    "Shoulder to 7, fillet 0.5": SHAPES["shoulder"],
    "Shoulder to 9.8, fillet 0.5": SHAPES["shoulder"] | {"reduced_diameter": 9.8},
}
SHARP_NOTCH = {
    "specimen.notch_radius": 0.25,
    "specimen.notch_angle": 60,
    "loading.cycles": 2,
    "loading.axial.amplitude": 0.001,
}
SETTINGS = {
    "Defaults": {},
    "Mesh 0.35, steps 0.25": {"solver.mesh_refinement": 0.35, "solver.step_refinement": 0.25},
    "Mesh 0.25, 8 increments a cycle": {"solver.mesh_refinement": 0.25, "solver.increments_per_cycle": 8},
}


def worst(found, expected):
    return f"{100 * np.abs(np.divide(found, expected) - 1).max():.2g} %"


def materials():
    """Long increments, and the materials that stand in for others."""
    yield "Case", "Largest difference"
    ohno_wang = [{"C": 189500, "gamma": 2950, "m": 1}, {"C": 33500, "gamma": 350, "m": 1}]
    steels = {"316L-memory": "316L-memory", "Ohno-Wang": {"library": "316L", "backstresses": ohno_wang}}
    for name, steel in steels.items():
        histories = (drive(steel, strain_cycles(0.006, 3), count) for count in (None, 4, 40))
        controlled, *fixed = (one.stress[one.time % 0.5 == 0, AXIAL] for one in histories)
        yield f"{name}, 4 and 40 increments a cycle", "; ".join(worst(one, controlled) for one in fixed)
    for name in ("316L-memory", "316L"):
        found, expected = [], []
        for amplitude in (0.3, 0.4, 0.5, 0.6, 0.7):
            tensile, compressive, rows = pelegatti_peaks(name, amplitude)
            found += [*tensile[1:], *compressive[1:]]
            expected += [*rows["tensile_peak_MPa"][1:], *rows["following_compressive_peak_MPa"][1:]]
        yield f"{name} against Pelegatti's five sets of constants", worst(found, expected)
    strain = np.geomspace(1e-4, 0.05, 2000)
    for n, K in ((0.05, 900), (0.15, 1815), (0.3, 1400)):
        curve = load_material({"E": 206000, "nu": 0.3, "K": K, "n": n})
        stand_in, stress = curve.as_incremental(0.05), curve.cyclic_stress(strain)
        errors = worst(stand_in.cyclic_stress(strain), stress), worst(stand_in.cyclic_strain(stress), strain)
        yield f"The stand-in for n = {n}, in stress and in strain", "; ".join(errors)
    for reach in (0.02, 0.2):
        misfit = max(fit_cyclic_curve(name, reach)[1] for name in ("316", "316LN-RT", "316LN-550", "4340"))
        yield f"fit_cyclic_curve up to {reach:.0%}", f"{100 * misfit:.2g} %"


def meshes():
    """The default mesh against one that is three times finer."""
    yield "Shape", "Nodes", "Kt in tension", "Kt in torsion", "Error in Kt", "Error in root strain"
    for name, specimen in MESHES.items():
        built = build_specimen(specimen)
        torque = 170 * np.pi * built.net.outer_radius**3 / 2
        loads = [{"axial": {"control": "net-stress", "mean": stress}} for stress in (170, 300)]
        loads.append({"torsion": {"control": "torque", "mean": torque}})
        default, finer = ([_ramped(specimen, load, size) for load in loads] for size in (1, 3))
        kt = [[runs[0]["kt"][key] for key in ("net", "torsion_net")] for runs in (default, finer)]
        strains = [[one["run"]["strain_max"] for one in runs] for runs in (default, finer)]
        yield name, len(built.mesh.nodes), *(f"{one:#.4g}" for one in kt[0]), worst(*kt), worst(*strains)


def _ramped(specimen, load, refinement):
    solver = {"mesh_refinement": refinement, "increments_per_cycle": 16}
    case = {"material": STEEL, "specimen": specimen, "loading": {"cycles": 0, **load}, "solver": solver}
    return fe_models.run(case).summary


def estimate():
    """The error that --converge estimates, in per cent, and in brackets the true one."""
    yield "Case", "Settings", "Kt", "Root strain", "Life"
    for name, changes, mesh in (("Bar", {}, 1), ("Sharp notch", SHARP_NOTCH, 1.5)):
        exact = _answers(changes | {"solver.step_refinement": 8, "solver.mesh_refinement": mesh})
        exact["kt"] = _answers(changes | {"solver.mesh_refinement": 3, "loading.cycles": 0})["kt"]
        for label, settings in SETTINGS.items():
            own, errors, _ = estimated("chaboche-bar", changes | settings)
            cells = (
                f"{100 * errors['total'][key]:+.2g} ({100 * (own[key] / exact[key] - 1):+.2g})"
                for key in ("kt", "root_strain", "life")
            )
            yield name, label, *cells


def _answers(overrides):
    return fe_models.run("chaboche-bar", overrides=overrides).finished.answers()


def hardening():
    """The stress amplitudes of tubes at 90°, with and without non-proportional hardening."""
    folder = SHARED_DATA / "fatigue"
    if not folder.is_dir():
        yield ("Not measured: these tests are other people's data, and ../shared/data is absent.",)
        return
    yield "Steel", "Tests", "Q (MPa)", "Mean error", "Largest error", "Mean error with Q = 0"
    for steel, tests, Q in (("SAE 1045", "sae1045_tubes", 30), ("S460N", "s460n_tubes", 60)):
        errors, without = (100 * np.abs(tube_errors(folder, steel, tests, q)) for q in (Q, 0))
        cells = (f"{value:.1f} %" for value in (errors.mean(), errors.max(), without.mean()))
        yield steel, len(errors), Q, *cells


def plate():
    """The notch rule's hoop strain amplitude at the bore of a plate, against CalculiX's plasticity."""
    lives, excess = yielding_bore()
    yield "Node", "Elastic peak (MPa)", "Difference", "Life by swt"
    for row in np.flatnonzero(np.isfinite(excess)):
        numbers = (
            BORE["node"][row],
            lives.elastic_peak[row],
            100 * excess[row],
            lives.found["swt"].cycles[row],
        )
        yield tuple(map(format, numbers, (".0f", ".0f", "+.1f", ",.0f")))


def axes():
    """How many of 100 figure-of-eight paths change life by over 0.5 % in turned axes, and the most."""
    steel, criteria = (
        load_material("316"),
        ["swt", "fatemi-socie", "brown-miller", "liu-1", "liu-2", "mises-path"],
    )
    random, time = np.random.default_rng(0), np.arange(24.0)
    angle, changes = time[:, None] * np.pi / 12, {"published": [], "max-damage": []}
    for _ in range(100):
        axial, shear, phase = random.uniform([0.001, 0.001, 0], [0.004, 0.006, 2 * np.pi])
        strain = axial * np.cos(angle) * [-0.4, 1, -0.4, 0, 0, 0]
        strain += shear * np.sin(2 * angle + phase) * np.eye(6)[TORSION]
        turned = rotate_strain(strain, Rotation.from_quat(random.normal(size=4)).as_matrix())
        both = [History(time, one @ steel.stiffness / 2, one) for one in (strain, turned)]
        for plane, found in changes.items():
            lives = [
                [one.cycles for one in assess(h, steel, {"plane": plane}, criteria).values()] for h in both
            ]
            found.append(np.max(lives, axis=0) / np.min(lives, axis=0) - 1)
    yield "Plane", *criteria
    for plane, found in changes.items():
        yield plane, *(f"{(one > 0.005).sum()} ({100 * one.max():.1f} %)" for one in np.transpose(found))


STUDIES = {study.__name__: study for study in (materials, plate, hardening, estimate, meshes, axes)}


def main():
    parser = argparse.ArgumentParser(prog="python -m verification.studies", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(STUDIES)}; by default all")
    names = parser.parse_args().names or list(STUDIES)
    if unknown := set(names) - set(STUDIES):
        parser.error(f"there is no study {', '.join(sorted(unknown))}")
    for name in names:
        print(STUDIES[name].__doc__, end="\n\n")
        with collect_warnings():
            for row in STUDIES[name]():
                print(f"| {' | '.join(map(str, row))} |", flush=True)
        print()


if __name__ == "__main__":
    main()

"""What the blocks of a summary work out from their own numbers."""

from dataclasses import replace

import pytest

from fe_models.assessment.life_blocks import Headline, Life
from fe_models.assessment.summary import Component, Convergence, Extremes, Loop, Probe, Response

LOOP = Life(cycles=100, design_cycles=40, normal=[0, 1, 0])


def stressed(low, high):
    return Component(strain_amplitude=0, strain_mean=0, stress_max=high, stress_min=low)


def loop(**components):
    scalars = (
        "equivalent_strain_amplitude",
        "plastic_strain_amplitude",
        "loop_area",
        "principal_strain_amplitude",
    )
    unloaded = dict.fromkeys(("axial", "hoop", "shear"), stressed(0, 0))
    return Loop(**unloaded | components, **dict.fromkeys(scalars, 0), mises_stress_max=200)


@pytest.mark.parametrize(
    ("life", "quoted", "design", "of_loop"),
    [
        (LOOP, 100, 40, 100),
        (Life(cycles=7, design_cycles=3, normal=[]).in_blocks(LOOP), 7, 3, 100),
        (LOOP.summed(80, 30), 80, 30, 100),
        (LOOP.summed(80, 30).ended_at(80), 80, 30, 100),
        (LOOP.summed(80, 30).ended_at(20), 20, None, 100),
    ],
    ids=["loop", "blocks", "to failure", "cracked first", "ratcheted first"],
)
def test_which_number_of_a_life_is_quoted(life, quoted, design, of_loop):
    assert (life.quoted, life.quoted_design, life.of_loop) == (quoted, design, of_loop)


def test_a_life_in_blocks_keeps_the_design_life_of_the_last_cycle():
    assert Life(cycles=7, design_cycles=3, normal=[]).in_blocks(LOOP).design_cycles == 40


def test_a_component_is_loaded_from_a_thousandth_of_the_mises_stress_of_either_sign():
    found = loop(axial=stressed(-0.3, -0.1), hoop=stressed(-0.1, 0.1), shear=stressed(0.1, 0.3))
    assert list(found.loaded_components()) == ["axial", "shear"]


def test_components_are_named_along_the_surface_only_where_it_leans():
    upright = loop(axial=stressed(-20, 100))
    along = replace(upright, tangential=upright.axial, tangential_shear=upright.shear)
    leaning = replace(along, tangential=stressed(-40, 200))
    assert [list(one.loaded_components()) for one in (upright, along, leaning)] == [
        ["axial"],
        ["axial"],
        ["tangential"],
    ]
    assert [one.root_stress_amplitude for one in (upright, along, leaning)] == [60, 60, 120]


def test_blocks_leave_out_what_is_absent_but_for_a_headlines_interval():
    assert Probe.from_dict({"r": 1, "z": 2}) == Probe(r=1, z=2)
    response = Response.from_dict({"force_max": 3, "force_min": -1, "nominal_stress_amplitude": 2})
    assert response.by_name() == {"force": Extremes(max=3, min=-1)}
    assert list(Convergence(mesh={"kt": 0.1}, total={"kt": 0.1}, runs=[]).by_source()) == ["mesh", "total"]
    assert Headline(criterion="swt", life=5, unit="cycles").to_dict()["interval"] is None

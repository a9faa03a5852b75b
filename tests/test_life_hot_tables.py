"""`life` on a table that has seconds and temperatures."""

import pytest

import fe_models
from umat_py.errors import InputError

STEEL = {
    "model": "elastic",
    "E": 146000,
    "nu": 0.3,
    "strain_life": {"sigma_f": 945, "b": -0.14, "eps_f": 0.085, "c": -0.39},
    # 316H, from Argonne's srlife 2.0.2: 200 MPa at 650 °C lasts 224.1 h.
    "rupture": {"C": 17.16053, "larson_miller": [35684.601, -16642.649, 7289.419, -1475.239]},
}
CREEPING = STEEL | {"creep": {"rate": "2e-6 /h", "stress": 100, "n": 9}}
# Even rows in the cycle, and none within the hour's hold.
ROWS = [
    *((0.001 * row, stress) for row, stress in enumerate([200, 100, 0, -100, -200, -100, 0, 100, 200])),
    (3600, 200),
]


def life(tmp_path, header, per_second=1.0, temperature=650, material=STEEL):
    lines = [f"{seconds * per_second!r},{stress},{temperature}" for seconds, stress in ROWS]
    (tmp_path / "hot.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    return fe_models.life(
        tmp_path / "hot.csv", material, criteria=["swt"], creep={"knee": [0.3, 0.3]}
    ).summary


@pytest.mark.parametrize(
    ("header", "per_second", "temperature"),
    [
        ("seconds,stress,temperature", 1, 650),
        ("Time (s),Stress (MPa),Temp (°C)", 1, 650),
        ("time (h),stress,temperature (K)", 1 / 3600, 923.15),
    ],
)
def test_the_hold_of_a_table_does_its_creep_damage(tmp_path, header, per_second, temperature):
    found = life(tmp_path, header, per_second, temperature)["life"]["swt"]
    assert found["creep_damage"] / found["hours"] == pytest.approx(1 / 224.1, rel=1e-3)


@pytest.mark.parametrize(
    ("header", "changes", "words"),
    [
        ("time,stress,temperature", {}, "column `seconds`"),
        ("seconds,stress,row", {}, "gap|column `temperature`"),
        ("seconds,stress,temperature", {"temperature": -300}, "below absolute zero"),
        ("seconds,stress,temperature", {"temperature": "hot"}, "temperature"),
        (
            "seconds,stress,temperature",
            {"material": STEEL | {"temperatures": [20, 600]}},
            "outside the table",
        ),
        ("seconds,stress,temperature", {"material": CREEPING}, "loading.history"),
    ],
)
def test_a_table_that_cannot_give_creep_damage_is_refused(tmp_path, header, changes, words):
    with pytest.raises(InputError, match=words):
        life(tmp_path, header, **changes)


def test_a_temperature_that_looks_like_kelvin_is_warned_of(tmp_path):
    warnings = life(tmp_path, "seconds,stress,temperature", temperature=923.15)["warnings"]
    assert any("looks like kelvin" in warning for warning in warnings)


WARM = {"E": 155000, "yield_stress": 140, "backstresses": [{"C": 100000, "gamma": 700}]}
HOT = {"E": 125000, "yield_stress": 100, "backstresses": [{"C": 80000, "gamma": 700}]}
CURVE = {"nu": 0.3, "strain_life": STEEL["strain_life"]}
TABULATED = CURVE | {
    "temperatures": [300, 600],
    "E": [155000, 125000],
    "yield_stress": [140, 100],
    "backstresses": [{"C": [100000, 80000], "gamma": 700}],
}


def hookean_table(tmp_path, stress, temperatures):
    """A reversed axial stress, with the elastic strains of each row's own temperature."""
    lines = ["s22,e11,e22,e33,temperature"]
    for value, temperature in zip((stress, -stress), temperatures, strict=True):
        strain = value / (155000 - 100 * (temperature - 300))
        lines.append(f"{value},{-0.3 * strain!r},{strain!r},{-0.3 * strain!r},{temperature}")
    (tmp_path / "elastic.csv").write_text("\n".join(lines), encoding="utf-8")
    return tmp_path / "elastic.csv"


@pytest.mark.parametrize("temperatures", [(600, 600), (300, 600), (450, 300)])
@pytest.mark.parametrize(("stress", "is_beyond_yield"), [(90, False), (400, True)])
def test_hookean_strains_are_doubted_only_beyond_yield(tmp_path, temperatures, stress, is_beyond_yield):
    summary = fe_models.life(
        hookean_table(tmp_path, stress, temperatures), TABULATED, criteria=["swt"]
    ).summary
    assert (
        any("linear-elastic stresses beyond yield" in one for one in summary["warnings"]) == is_beyond_yield
    )


@pytest.mark.parametrize(("temperature", "constants"), [(300, WARM), (600, HOT)])
def test_the_notch_rule_takes_the_constants_of_a_steady_temperature(tmp_path, temperature, constants):
    table = hookean_table(tmp_path, 400, [temperature] * 2)
    found, expected = (
        fe_models.life(table, material, criteria=["swt"], elastic=True).summary["headline"]["life"]
        for material in (TABULATED, CURVE | constants)
    )
    assert found == pytest.approx(expected, rel=1e-9)


def test_the_notch_rule_refuses_a_temperature_that_varies(tmp_path):
    with pytest.raises(InputError, match=r"a notch rule takes one set .* from 300 to 600 °C"):
        fe_models.life(hookean_table(tmp_path, 400, (300, 600)), TABULATED, criteria=["swt"], elastic=True)

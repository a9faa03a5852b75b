"""Design curves: the median strain-life curve moved to shorter lives by K standard deviations."""

import math
from typing import Any, Literal, TypeVar, get_args

from umat_py.errors import InputError, suggest, warn
from umat_py.materials.base import Material

DesignMethod = Literal["deterministic", "epi", "tolerance", "owen"]
DESIGN_METHODS: tuple[DesignMethod, ...] = get_args(DesignMethod)

AnyMaterial = TypeVar("AnyMaterial", bound=Material)


def design_factor(
    tests: int, failure_probability: float = 0.05, confidence: float = 0.9, method: str = "owen"
) -> float:
    """K, for n tests, a failure probability α and a confidence β. z = Φ⁻¹(1 − α); t' is the noncentral t.

    deterministic  z
    epi            z exp(1.56 artanh(1 − α)^1.12 (ln n)^−(3.32 − 1.7 α)), the equivalent prediction interval
    tolerance      t'(β; n − 1, z √n) / √n
    owen           √a t'(β; n − 2, z / √a), with a = 1.85 / n
    """
    from scipy.special import nctdtrit, ndtri

    if method not in DESIGN_METHODS:
        raise InputError(f"method: {method!r} is not known. {suggest(str(method), DESIGN_METHODS)}")
    if not 1e-9 <= failure_probability <= 0.5:
        raise InputError(
            f"failure_probability: give a fraction from 1e-9 to 0.5, not {failure_probability:g}. "
            "For 95 % survival write 0.05."
        )
    if not 0.5 <= confidence <= 0.9999:
        raise InputError(f"confidence: give a fraction from 0.5 to 0.9999, such as 0.9, not {confidence:g}.")
    if tests < 3:
        raise InputError(f"tests: a design curve needs at least 3 tests, not {tests}.")
    z = -float(ndtri(failure_probability))
    if method == "deterministic":
        return z
    if method == "epi":
        if not (6 <= tests <= 50 and 0.01 <= failure_probability <= 0.15):
            warn(
                "life.design-method",
                "The equivalent prediction interval is fitted for 6 to 50 tests and failure probabilities of "
                f"0.01 to 0.15, not {tests} and {failure_probability:g}. Prefer the method 'owen'.",
            )
        power = 3.32 - 1.7 * failure_probability
        return z * math.exp(1.56 * math.atanh(1 - failure_probability) ** 1.12 * math.log(tests) ** -power)
    freedom, leverage = (tests - 1, 1 / tests) if method == "tolerance" else (tests - 2, 1.85 / tests)
    factor = math.sqrt(leverage) * float(nctdtrit(freedom, z / math.sqrt(leverage), confidence))
    if not math.isfinite(factor):
        raise InputError(f"tests: {tests} tests give no factor. Use the method 'deterministic'.")
    return factor


def design_material(
    material: AnyMaterial, failure_probability: float = 0.05, confidence: float = 0.9, method: str = "owen"
) -> AnyMaterial:
    """The material with design curves for its median ones. Its stress response is unchanged.

    Each term keeps its exponent, and its coefficient is multiplied by 10^(K s exponent), which divides
    that term's life by 10^(K s). The shear curve's terms move as far in life as the axial ones.
    """
    life = material.strain_life
    if life is None or life.scatter is None:
        raise InputError(
            "material.strain_life.scatter: a design life needs the scatter of the tests. Fit the curve with "
            "`umat-py fit strain-life`, or add scatter = { elastic = ..., plastic = ..., tests = ... } to it."
        )
    factor = design_factor(life.scatter.tests, failure_probability, confidence, method)
    elastic, plastic = factor * life.scatter.elastic, factor * life.scatter.plastic
    if max(elastic, plastic) > 30:
        raise InputError(
            f"material.strain_life.scatter: {life.scatter.tests} such tests give no usable design "
            "curve. Add tests, or ask for less confidence."
        )
    lowered = {
        "sigma_f": life.sigma_f * 10 ** (elastic * life.b),
        "eps_f": life.eps_f * 10 ** (plastic * life.c),
    }
    # Without its scatter, the curve cannot be lowered a second time.
    curves: dict[str, Any] = {"strain_life": life.model_copy(update=lowered | {"scatter": None})}
    if shear := material.shear_life:
        curves["shear_life"] = shear.model_copy(
            update={
                "tau_f": shear.tau_f * 10 ** (elastic * shear.b),
                "gamma_f": shear.gamma_f * 10 ** (plastic * shear.c),
            }
        )
    for name in ("energy_life", "swt_life"):
        if power := getattr(material, name):
            warn(
                "life.design-scatter",
                f"{name} has no scatter of its own: its design curve takes the larger one of strain_life.",
            )
            coefficient = power.coefficient * 10 ** (max(elastic, plastic) * power.exponent)
            curves[name] = power.model_copy(update={"coefficient": coefficient})
    return material.model_copy(update=curves)

"""Terms that choose their law by name, as in { law = "swift", K = 500, ... }."""

from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, Union

from pydantic import PlainSerializer, PlainValidator

from umat_py.errors import suggest
from umat_py.materials.parts import LAWS, Backstress, Isotropic, IsotropicLaw, KinematicLaw, Part
from umat_py.materials.parts.base import FIRST_NAMED_LAW
from umat_py.schema import Spec

NAMED_LAWS = {name: law for name, law in LAWS.items() if law.number >= FIRST_NAMED_LAW}


def _term(unnamed: type[Spec], family: type[Part]) -> Any:
    """The type of a term: a named law of this family, or else `unnamed`."""
    laws = {name: law for name, law in NAMED_LAWS.items() if issubclass(law, family)}
    if not laws:
        return unnamed

    def read(term: Any) -> Spec:
        if type(term) in laws.values():
            return term
        if not (isinstance(term, dict) and "law" in term):
            return unnamed.model_validate(term)
        constants = dict(term)
        if (name := str(constants.pop("law"))) not in laws:
            raise ValueError(f"the law '{name[:80]}' is not known here. {suggest(name, laws)}")
        return laws[name].model_validate(constants)

    def write(term: Spec) -> dict[str, Any]:
        name = {"law": term.law} if isinstance(term, Part) else {}
        return name | term.model_dump(exclude_defaults=True)

    return Annotated[Union[unnamed, *laws.values()], PlainValidator(read), PlainSerializer(write)]


if TYPE_CHECKING:
    KinematicTerm: TypeAlias = Backstress | KinematicLaw
    IsotropicTerm: TypeAlias = Isotropic | IsotropicLaw
else:
    KinematicTerm, IsotropicTerm = _term(Backstress, KinematicLaw), _term(Isotropic, IsotropicLaw)

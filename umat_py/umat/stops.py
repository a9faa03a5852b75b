"""Why a UMAT's process ended, from its exit status and the last lines that it printed."""

import re
import signal
from collections.abc import Sequence

from umat_py.errors import EquilibriumError, InputError
from umat_py.umat.job import Job

_XIT_STATUS = 86
_OVERRUN = re.compile(
    r"Index '(\d+)' of dimension \d+ of array '([\w%]+)' "
    r"(?:above upper bound of |outside of expected range \(\d+:)(\d+)"
)
# The other faults that only gfortran's bounds checks catch.
_CHECKED = re.compile(
    r"Fortran runtime error:.*(bound|extent|expected range|shape|(string|character) length)", re.I
)
_FOR_FOUR = " If the UMAT is written for four components, set ntens = 4."
_UNCHECKED = " Abaqus makes no such check: to run without it, set check_bounds = false."


def overruns_a_placeholder(lines: Sequence[str], job: Job) -> bool:
    """Whether it used more of an array that it declares as A(1), as old Fortran does."""
    overrun = _OVERRUN.search("\n".join(lines[-8:]))
    return overrun is not None and overrun[3] == "1" and not _shortage(overrun, job)


def explain_stop(status: int, lines: Sequence[str], job: Job) -> InputError | EquilibriumError:
    path, shown = job.sources.paths[0], "".join(f"\n  {line}" for line in lines[-8:])
    printed = f" It printed:{shown}" if shown else ""
    for_four = _FOR_FOUR if job.ntens == 6 else ""
    if overrun := _OVERRUN.search(shown):
        fault = _shortage(overrun, job) or (
            f"runs past the end of the array {overrun[2].upper()}."
            f"{for_four if overrun[3] == '4' else ''}{_UNCHECKED}"
        )
        return InputError(f"{path}: {fault}{printed}")
    if checked := _CHECKED.search(shown):
        has_four = re.search(r"\b4\b", shown[checked.start() :])
        return InputError(
            f"{path}: the UMAT failed a check of its array bounds."
            f"{for_four if has_four else ''}{_UNCHECKED}{printed}"
        )
    if status < 0:
        return InputError(
            f"{path}: the UMAT crashed ({signal.strsignal(-status)}). "
            f"Check its argument list, its array sizes, props and nstatv.{printed}"
        )
    if "Fortran runtime error" in shown:
        return InputError(f"{path}: the UMAT met a Fortran runtime error.{printed}")
    how = "called XIT" if status == _XIT_STATUS else "ran a STOP statement"
    return EquilibriumError(f"{path}: the UMAT {how}, which ends the analysis.{printed}")


def _shortage(overrun: re.Match[str], job: Job) -> str:
    """What to say if the index lies beyond the STATEV or PROPS that the user gave."""
    index, array = int(overrun[1]), overrun[2]
    given = {"statev": len(job.initial_statev), "props": len(job.props)}.get(array)
    if given is None or index <= given:
        return ""
    fault = f"uses {array.upper()}({index}), but has only {given}."
    if array == "props":
        return f"{fault} Give all the constants in props."
    # Tensors in STATEV take more room with six components than in the model that nstatv was counted for.
    return f"{fault} Raise nstatv to at least {index}.{_FOR_FOUR if job.ntens == 6 else ''}"

"""Formats 1 and 2 hold no codes for their warnings. Their wording is fixed for good, and so tells."""

# Only the warnings whose codes are acted on.
_CODES_BY_OPENING = {
    "Another plane ": "life.other-plane",
    "A narrow peak ": "life.narrow-peak",
    "A life beyond ": "life.extrapolated",
    "plastic-energy ": "life.no-loop-area",
    "fatemi-socie:": "life.derived-constant",
    "wang-brown:": "life.derived-constant",
    "mises-path ": "life.mises-path-shorter",
    "The mean stress is ignored": "life.mean-ignored",
    "The mean stress reaches": "life.mean-beyond-curve",
    "Each life is that of the last block": "life.one-cycle-of-run",
    "The life is shorter inside": "damage.shorter-inside",
    "The damage sum reached 1": "damage.cracked",
    "The first loading and the early": "damage.spent-early",
    "The limit on cycles came": "damage.cycle-limit",
    "The material's constants are not compatible": "constants.incompatible",
    "The response still changes": "run.open-pass",
    "The response is still evolving": "run.evolving",
    "Refining the mesh does not": "convergence.mesh-diverges",
    "Refining the step does not": "convergence.step-diverges",
    "A run with a finer mesh": "convergence.mesh-failed",
    "A run with a finer step": "convergence.step-failed",
}


def code_of_old_warning(text: str) -> str:
    return next((code for opening, code in _CODES_BY_OPENING.items() if text.startswith(opening)), "")

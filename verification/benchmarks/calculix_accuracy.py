"""The notched bar in our solver and in CalculiX, each with the fewest increments that are accurate enough."""

from verification.benchmarks.calculix import REFINEMENTS, our_best, ours, require_calculix, theirs
from verification.benchmarks.timing import LeftOutError, Row
from verification.calculix import root_gauge

TOLERANCE = 0.002
# Increments per cycle: those that are tried, the first trial, and as many as give the converged strain.
LADDER = (4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160)
FIRST_TRIAL, CONVERGED = 96, 640
COARSE = 0.5


def our_amplitude(result):
    """Of the root strain in the last cycle, from the same gauge as CalculiX's."""
    mesh, frames = result.record.mesh, result.record.frames
    gauge = root_gauge(mesh)
    travel = {
        round(frames[-1].time - frame.time, 6): frame.fields["displacement"][gauge, 1] for frame in frames
    }
    return (travel[0] - travel[0.5]) / (2 * mesh.nodes[gauge, 1])


def their_amplitude(answer):
    return (answer.root_strain[-1] - answer.root_strain[answer.step < answer.step[-1]][-1]) / 2


def fewest(error_at, first_trial):
    """Go down the ladder until the error is too large, so that errors that cancel by luck do not count."""
    place = start = LADDER.index(first_trial)
    while error_at(LADDER[place]) > TOLERANCE:
        place += 1
        if place == len(LADDER):
            raise LeftOutError(f"{LADDER[-1]} increments a cycle are not enough")
    while 0 < place <= start and error_at(LADDER[place - 1]) <= TOLERANCE:
        place -= 1
    return LADDER[place]


def compare(refinement, cycles, their_first_trial, their_threads):
    """The row, and the increments per cycle that CalculiX needs."""
    converged, answers = our_amplitude(ours(refinement, cycles, CONVERGED)), {}

    def error(amplitude):
        return abs(amplitude / converged - 1)

    def their_error(increments):
        answers[increments] = theirs(refinement, cycles, increments, their_threads)
        return error(their_amplitude(answers[increments]))

    we_need = fewest(lambda count: error(our_amplitude(ours(refinement, cycles, count))), FIRST_TRIAL)
    they_need = fewest(their_error, their_first_trial)
    result, answer = our_best(refinement, cycles, we_need), answers[they_need]
    solved, increments = result.summary["run"], len(result.response["force"]) - 1
    errors = (f"{100 * error(each):.2g} %" for each in (our_amplitude(result), their_amplitude(answer)))
    row = Row(
        f"Notched bar, {solved['dofs']:,} unknowns, equal accuracy, {increments} increments",
        solved["solve_seconds"],
        f"CalculiX, {len(answer.force)} increments",
        answer.seconds,
        "root strain amplitude within " + " and ".join(errors),
    )
    return row, they_need


def run(quick=False):
    require_calculix()
    # On a coarse mesh trials are cheap, and show where CalculiX's search should start on the fine one.
    row, they_need = compare(COARSE, 2, FIRST_TRIAL, their_threads=1)
    return [row if quick else compare(REFINEMENTS[-1], 2, they_need, their_threads=2)[0]]

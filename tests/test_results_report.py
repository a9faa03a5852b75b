import html
import json
import os
import re
import shutil
import subprocess
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import fe_models
from fe_models.assessment.summary import Convergence
from fe_models.case import load_case
from fe_models.examples import example_names
from fe_models.output.report.answer import verdicts_of
from fe_models.output.report.page import case_text, render
from fe_models.output.report.tables import load_table
from umat_py.errors import CodedWarning, EquilibriumError

MARKUP = '</title><script>console.error("ran")</script><img src="x.png"> {{ 1 + 1 }} & σ'
QUICK = {"loading.cycles": 1, "solver.mesh_refinement": 0.5, "solver.increments_per_cycle": 8}
# These have no mesh of ours to coarsen, or no cycle.
OWN_QUICK = {
    "bracket": {"fatigue.criteria": "swt", "solver.increments_per_cycle": 8},
    "necking-bar": {"solver.mesh_refinement": 0.5, "loading.axial.mean": 2},
    "tube-burst": {"solver.mesh_refinement": 0.5},
}
PERFECTLY_PLASTIC = {"model": "chaboche", "E": 2e5, "nu": 0.3, "yield_stress": 200}

INSPECT = """<script>
onload = () => {
  const found = [...document.querySelectorAll("iframe")].map(({ contentDocument: page }) => ({
    titles: [page.title, page.querySelector("h1").textContent],
    scripts: page.scripts.length,
    widths: [...page.images].map(image => image.naturalWidth),
    requests: page.defaultView.performance.getEntriesByType("resource").length,
  }));
  document.body.textContent = JSON.stringify(found);
  console.log("checked");
};
</script>"""


def text_of(page, section=None):
    part = re.search(rf'<section id="{section}".*?</section>' if section else "<body>.*", page, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", part)).split())


def reported(example, overrides):
    """The summary, and the page without its pictures."""
    result = fe_models.run(example, overrides=overrides)
    return result.summary, render(result, {}).decode()


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    for name in example_names():
        fe_models.run(name, folder / name, overrides=OWN_QUICK.get(name, QUICK) | {"title": MARKUP})
    return folder


def chromium(page, scratch, *options):
    program = shutil.which("chromium") or pytest.skip("chromium is not installed")
    quiet = [
        "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
        "--disable-component-update", "--disable-sync", f"--user-data-dir={scratch / 'profile'}",
        "--enable-logging=stderr", *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]  # fmt: skip
    command = [program, *quiet, *options, page.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)


@pytest.mark.slow
def test_every_example_renders_in_a_browser_with_its_title_as_text(reports, tmp_path):
    """The pages' own policy turns any request, or any script, into an error on the console."""
    sources = ((reports / name / "report.html").read_text("utf-8") for name in example_names())
    frames = "".join(f'<iframe srcdoc="{html.escape(source)}"></iframe>' for source in sources)
    wrapper = tmp_path / "all.html"
    wrapper.write_text(f'<!DOCTYPE html><meta charset="utf-8"><body>{frames}{INSPECT}', "utf-8")
    done = chromium(wrapper, tmp_path, "--dump-dom")
    console = [line for line in done.stderr.splitlines() if ":CONSOLE" in line]
    assert len(console) == 1 and "checked" in console[0]
    pages = json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout, re.DOTALL)[1]))
    assert len(pages) == len(example_names())
    for page in pages:
        assert (page["titles"], page["scripts"], page["requests"]) == ([MARKUP, MARKUP], 0, 0)
        assert len(page["widths"]) >= 3 and min(page["widths"]) > 500


@pytest.mark.slow
def test_the_report_prints_on_a_few_pages(reports, tmp_path):
    chromium(reports / "notched-bar" / "report.html", tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 3 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 7


@pytest.mark.parametrize("name", example_names())
@pytest.mark.slow
def test_the_answer_is_the_summarys_and_the_inputs_give_the_case_back(reports, name):
    page = (reports / name / "report.html").read_text("utf-8")
    result = fe_models.load_result(reports / name)
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    answer = text_of(page, "answer")
    if name == "tube-burst":
        assert float(answer.split()[0]) == pytest.approx(
            result.summary["response"]["burst_pressure"], rel=1e-3
        )
    elif name == "necking-bar":
        assert answer.startswith(f"{result.response['force'].max():,.0f} N largest force")
    else:
        criterion, life = next(iter(result.summary["life"].items()))
        assert float(answer.split()[0].replace(",", "")) == pytest.approx(life["cycles"], rel=5e-3, abs=0.5)
        assert f"Criterion {criterion}" in answer
    assert all(
        " ".join(message.split()) in text_of(page, "warnings") for message in result.summary["warnings"]
    )
    printed = tomllib.loads(html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]))
    assert load_case(printed).to_table() == load_case(result.case).to_table()


def test_a_failed_run_says_so_first_and_shows_what_converged(tmp_path):
    overrides = {"material": PERFECTLY_PLASTIC, "fatigue": {}, "loading.preload.inner_pressure": 300}
    with pytest.raises(EquilibriumError):
        fe_models.run("autofrettaged-tube", tmp_path, overrides=overrides)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert text_of(page, "answer").startswith("The run failed and gives no life")
    assert "Last converged time" in page and 'figure class="loop"' in page
    assert "Criteria side by side" not in page and (tmp_path / "fields.pvd").exists()

    stored = fe_models.load_result(tmp_path)
    stored.record.truncate(-10)
    assert "none converged" in fe_models.results.write_report(stored, tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"loading.cycles": 0}, "No life was calculated The load is a ramp"),
        (
            {"loading.cycles": 1, "material": PERFECTLY_PLASTIC},
            "No life was calculated The material has no life",
        ),
        ({"loading.cycles": 1, "fatigue.endurance_cycles": 10}, "Infinite life"),
    ],
)
def test_no_number_stands_where_there_is_no_life(overrides, words):
    assert text_of(reported("point", overrides)[1], "answer").startswith(words)


@pytest.mark.parametrize(
    ("criterion", "words"), [("swt", "Damage on every"), ("mises-path", "The strain path")]
)
def test_the_caption_says_what_the_first_criterion_draws(criterion, words):
    result = fe_models.run("point", overrides={"loading.cycles": 1, "fatigue.criteria": [criterion]})
    assert f"<figcaption>{words}" in render(result, {"planes": b""}).decode()


def test_loads_are_printed_with_their_units_and_without_round_off():
    loading = {
        "axial": {"control": "force"},
        "torsion": {"control": "shear-strain", "amplitude": 0.7 / 100, "phase": 90.0},
        "blocks": [{"cycles": 2, "axial": {"amplitude": 120000.0}, "inner_pressure": {"mean": 15.0}}],
    }
    cells = [row[1].replace("\u00a0", " ") for row in load_table({"loading": loading}).rows]
    assert cells[1:4] == ["shear-strain, amplitude 0.007, phase 90°", "amplitude 120,000 N", "mean 15 MPa"]


def test_a_range_of_strain_is_printed_as_it_was_written():
    case = {"title": "", "material": {"strain_amplitude_range": [0.3 / 100, 0.7 / 100]}}
    assert case_text(case).endswith('strain_amplitude_range = ["0.3 %", "0.7 %"]')


def test_blocks_are_answered_in_repeats():
    blocks = [{"cycles": 2, "axial": {"control": "strain", "amplitude": size}} for size in (0.005, 0.002)]
    summary, page = reported("point", {"loading": {"blocks": blocks}})
    repeats = summary["life"]["brown-miller"]["repeats_to_failure"]
    assert text_of(page, "answer").startswith(f"{repeats:,.0f} repeats of the blocks")


def test_a_run_to_failure_is_answered_by_its_sum():
    summary, page = reported("point", {"loading.cycles": "life", "loading.axial.amplitude": 0.02})
    life = summary["life"]["brown-miller"]
    assert text_of(page, "answer").startswith(f"{life['cycles']:,.0f} cycles To crack initiation, by Miner's")
    assert f"half life alone gives {life['half_life_loop_cycles']:,.0f}" in text_of(page, "answer")


@pytest.mark.parametrize("criteria", [["swt"], ["swt", "strain-life"]])
def test_a_blank_life_beside_the_notch_rules_is_explained(criteria):
    page = reported("notched-bar", QUICK | {"fatigue.criteria": criteria})[1]
    assert ("Add it to the criteria" in text_of(page)) == ("strain-life" not in criteria)


def test_the_answer_says_that_a_life_has_creep_in_it():
    summary, page = reported("hot-hold", QUICK)
    damage = summary["life"]["brown-miller"]["creep_damage"]
    assert f"and creep damage {damage:.3g}. Creep-fatigue life is verified" in text_of(page, "answer")


def test_design_and_critical_distance_lives_stand_beside_the_answer():
    curve = {"sigma_f": 2636, "b": -0.22, "eps_f": 0.6501, "c": -0.541}
    curve["scatter"] = {"elastic": 0.2, "plastic": 0.1, "tests": 12}
    extras = {"fatigue.design": {}, "fatigue.critical_distance.length": 0.4, "material.strain_life": curve}
    summary, page = reported("notched-bar", QUICK | extras)
    design, deep = summary["life"]["brown-miller"], summary["critical_distance"]["life"]["brown-miller"]
    answer = text_of(page, "answer")
    assert f"Design life {design['design_cycles']:,.0f} cycles; 5 % failing, 90 % confidence" in answer
    assert f"Critical distance {deep['cycles']:,.0f} cycles; point method, L = 0.4 mm" in answer


@pytest.mark.slow
def test_a_shorter_life_below_the_surface_is_warned_of(reports):
    notch = {"notch_radius": 1, "notch_depth": 1, "gauge_length": 30, "notch_side": "bore"}
    overrides = {f"specimen.{key}": value for key, value in notch.items()} | {"fatigue.criteria": ["swt"]}
    assert "inside the part" in text_of(reported("autofrettaged-tube", QUICK | overrides)[1], "warnings")
    assert "inside the part" not in (reports / "notched-bar" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("convergence", "warnings", "words"),
    [
        (None, [], ["Not checked", "Not checked"]),
        ({"mesh": {"kt": -0.001, "life": 0.004}, "step": {"life": -0.3}}, [], ["Fine enough", "Too coarse"]),
        ({"mesh": {"kt": -0.02}, "step": {}}, [], ["Too coarse", "No estimate"]),
        (
            {"mesh": {"kt": 0.005}},
            [CodedWarning("No limit.", "convergence.mesh-diverges")],
            ["Not converging", "No estimate"],
        ),
    ],
)
def test_verdicts_on_mesh_and_step(convergence, warnings, words):
    stored = fe_models.load_result(Path(__file__).parent / "fixtures" / "results-v1.h5").finished
    errors = convergence and Convergence(**convergence, total={}, runs=[])
    summary = replace(
        stored, run=replace(stored.run, regime="ratcheting"), warnings=warnings, convergence=errors
    )
    assert [verdict.word for verdict in verdicts_of(summary)] == [*words, "Ratcheting"]


def test_a_convergence_study_reaches_the_page():
    result = fe_models.run("autofrettaged-tube", overrides={"loading.cycles": 1}, converge=True)
    page, found = render(result, {}).decode(), result.summary["convergence"]
    assert text_of(page, "verdicts").count("Estimated error") == 2
    assert all(f"{100 * run['root_strain']:.5g}" in text_of(page) for run in found["runs"])

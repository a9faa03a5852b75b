"""Reproduce the source papers and score the criteria, on one page. Exits with 1 if a check fails."""

import argparse
import sys
import textwrap
from pathlib import Path

from verification.papers import CHAPTERS
from verification.papers.page import checks_of, evaluate, render


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m verification", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/verification.html"), help="the page")
    parser.add_argument("--only", nargs="+", choices=CHAPTERS, default=list(CHAPTERS), help="these chapters")
    options = parser.parse_args(arguments)
    if options.output.suffix != ".html":
        parser.error("give the page a name that ends in .html")
    chapters, failed = [], False
    for name in options.only:
        print(f"{CHAPTERS[name].title} ...", end=" ", flush=True)
        chapters.append(evaluate(CHAPTERS[name]))
        checks = checks_of(chapters[-1])
        failures = [check for check in checks if not check.is_sound]
        print(f"{len(checks) - len(failures)} of {len(checks)} values within tolerance" if checks else "done")
        for check in failures:
            print(f"  FAILS: {check.what}: expected {check.expected:.6g}, got {check.ours:.6g}")
        for part in chapters[-1].validation if chapters[-1].is_printed else ():
            print(f"  {part['title']}", textwrap.indent(part["caption"], "  "), sep="\n")
            for row in part["rows"]:
                print("    " + "".join(f"{cell!s:<20}" for cell in row).rstrip())
        failed |= bool(failures)
    options.output.parent.mkdir(parents=True, exist_ok=True)
    options.output.write_text(render(chapters), encoding="utf-8")
    print(f"Wrote {options.output}. Its last part, on tests of real metal, shows the misses too.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

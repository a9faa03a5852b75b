"""A sweep's finished cases, a line of JSON each, added as they come so that a stop loses none."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from umat_py.io import explaining_write_errors
from umat_py.io.unrecorded import JOURNAL_OPENING

JOURNAL_FILE = "sweep.jsonl"


class Journal:
    def __init__(self, path: Path):
        self._path, self._unwritten = path, ""
        with explaining_write_errors(path):
            if not (path.exists() and path.stat().st_size):
                path.write_bytes(JOURNAL_OPENING)

    def summaries(self, fingerprints: Collection[str]) -> dict[str, dict[str, Any]]:
        """Those of the wanted cases that were finished. A line that was cut short is passed over."""
        found = {}
        with explaining_write_errors(self._path), self._path.open("rb") as file:
            for line in file:
                with suppress(ValueError, KeyError, TypeError):
                    entry = json.loads(line)
                    if entry["fingerprint"] in fingerprints and entry["summary"]["status"] == "done":
                        found[entry["fingerprint"]] = entry["summary"]
        return found

    def add(self, fingerprint: str, summary: dict[str, Any]) -> None:
        # The line break comes first, to end a line that a crash left open.
        self._unwritten += "\n" + json.dumps({"fingerprint": fingerprint, "summary": summary})
        # While another program holds the journal open, the lines wait for the next case.
        with explaining_write_errors(self._path), suppress(PermissionError), self._path.open("ab") as file:
            file.write(self._unwritten.encode())
            self._unwritten = ""

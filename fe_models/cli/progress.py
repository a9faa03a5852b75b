"""The progress bar, and the notice that a first run compiles."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from fe_models.cli.console import err

_COMPILING = "Compiling the kernels. This happens once for each kind of run, and takes up to a minute."


@contextmanager
def progress_bar(first_words: str) -> Iterator[Callable[[str, float | None], None]]:
    """Gives the callback for `progress`. The bar is on standard error, and only in a terminal."""
    with _compile_notice(), _bar(first_words) if err.is_terminal else nullcontext(lambda *_: None) as report:
        yield report


@contextmanager
def _bar(first_words: str) -> Iterator[Callable[[str, float | None], None]]:
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=err, transient=True) as bar:
        task = bar.add_task(first_words, total=None)

        def report(words: str, share: float | None) -> None:
            bar.update(task, description=words, completed=share, total=None if share is None else 1.0)

        yield report


@contextmanager
def _compile_notice() -> Iterator[None]:
    from numba.core import event

    class Notice(event.Listener):
        is_given = False

        def on_start(self, compiling: Any) -> None:
            if not self.is_given:
                self.is_given = True
                err.print(_COMPILING, soft_wrap=True)

        def on_end(self, compiling: Any) -> None:
            """Nothing more to say."""

    with event.install_listener("numba:compile", Notice()):
        yield

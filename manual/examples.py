"""The examples of a page, run as a reader would run them, and compared with what the page shows."""

import codeop
import doctest
import io
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from topent._cli import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
# A newcomer works through these in turn, in one folder.
FIRST_PAGES = [ROOT / "README.md", DOCS / "tutorial.md", DOCS / "guide.md", DOCS / "gallery.md"]

_BLOCK = re.compile(r"```(console|pycon)\n(.*?)```", re.DOTALL)
_COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_STATEMENT = re.compile(r"^>>> .*\n(?:\.\.\.(?: .*)?\n)*", re.MULTILINE)
_REFUSED, _NOT_CONVERGED = 2, 3


class WrongExampleError(Exception):
    """An example does not do what its page shows."""


def run_page(page: Path, names: dict[str, object]) -> None:
    """Run the examples in the current folder, in one Python session that starts with ``names``."""
    for kind, block in _BLOCK.findall(page.read_text("utf-8")):
        if kind == "pycon":
            names = _run_python(block, names, page.name)
        else:
            for line, shown in _COMMAND.findall(block):
                _run_command(line, shown)


def _run_python(block: str, names: dict[str, object], title: str) -> dict[str, object]:
    """Returns the names that are defined after the block."""
    for statement in _STATEMENT.findall(block):
        # Unlike doctest, Python's prompt needs an empty line to end a loop.
        if codeop.compile_command("\n".join(line[4:] for line in statement.splitlines())) is None:
            raise WrongExampleError(f"a line with only ... must end this:\n{statement}")
    test = doctest.DocTestParser().get_doctest(block, names, title, None, 0)
    report = io.StringIO()
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    if runner.run(test, out=report.write, clear_globs=False).failed:
        raise WrongExampleError(report.getvalue())
    return test.globs


def _run_command(line: str, shown: str) -> None:
    """A page shows a refusal, or the standard output, or nothing."""
    program, *arguments = shlex.split(line)
    if program != "topent":
        raise WrongExampleError(f"only topent's commands can be checked, unlike: {line}")
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main(arguments)
    if shown.startswith("topent: "):
        expected, printed = _REFUSED, err.getvalue()
    else:
        expected, printed = _NOT_CONVERGED if "not converged" in shown else 0, out.getvalue()
    is_as_shown = not shown or doctest.OutputChecker().check_output(
        shown, printed, doctest.ELLIPSIS
    )
    if status != expected or not is_as_shown:
        raise WrongExampleError(
            f"{line}\nexited with {status}, and printed:\n{out.getvalue()}{err.getvalue()}"
        )

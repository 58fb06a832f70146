"""The manual's snippets run, its links lead somewhere, and its reference of keys is the schema's."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import controllers
import cosim
from cosim.results.summary import FIGURES
from tests.support import keys

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(.*?)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SAVED = re.compile(r"(?:#|//) file: (\S+)\n")
# The installs that `sh install` blocks describe are those of `make test` and of test_installs.py.
NOT_RUN = ("text", "sh install")
# A study that is cut this short may fail its requirements, but must reach a verdict.
SHORTENED = """cosim() {
  if [ "$1" = study ]; then
    command cosim "$@" --set duration=1h --set samples=2 --set search.margins=false \\
      --set search.worst=false --jobs 1 --no-report --out short || test -f short/runs.csv
  else
    command cosim "$@" --set duration=1h --no-report
  fi
}
"""


def steps_of(page):
    """The page as one Python program, so that a later block can use what an earlier one made."""
    yield "import pathlib, subprocess"
    for kind, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if saved := SAVED.match(text):
            yield f"pathlib.Path({saved[1]!r}).write_text({text[saved.end() :]!r}, encoding='utf-8')"
        elif kind == "python":
            yield text
        elif kind in ("sh", "sh long"):
            yield f"subprocess.run(['bash', '-ec', {SHORTENED * (kind == 'sh long') + text!r}], check=True)"
        elif kind == "toml":
            overlay = text if text.startswith("extends") else f'extends = "paper"\n{text}'
            yield f"pathlib.Path('overlay.toml').write_text({overlay!r}, encoding='utf-8')"
            yield "__import__('cosim').load('overlay.toml')"
        else:
            assert kind in NOT_RUN


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_snippets_run(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(steps_of(page)), encoding="utf-8")
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), anchor


def test_the_reference_of_keys_is_the_schemas():
    assert keys.PAGE.read_text(encoding="utf-8") == keys.page(), "run python -m tests.support.keys"


@pytest.mark.parametrize(("page", "names"), [("python.md", cosim.__all__), ("results.md", FIGURES)])
def test_each_public_name_and_figure_is_explained(page, names):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"`(cosim\.)?{name}\b", text)] == []


@pytest.mark.parametrize(
    ("package", "name"), [(package, name) for package in (cosim, controllers) for name in package.__all__]
)
def test_help_gives_each_argument_and_an_example(package, name):
    promised = getattr(package, name)
    text = inspect.getdoc(promised)
    assert "Examples\n--------\n>>> " in text
    for argument in inspect.signature(promised).parameters if inspect.isfunction(promised) else ():
        assert re.search(rf"^(\w+, )*{argument}(, \w+)* : ", text, re.MULTILINE), argument

"""The manual lists the declared options, and only the rooms know a problem by name."""

import re
from pathlib import Path

import pytest

from scopt_app.state.choices import declared
from scopt_core import Settings
from scopt_core.engine.settings import ADVANCED, DEVICE
from scopt_core.kinds.catalogue import KINDS

ROOT = Path(__file__).parents[1]


def table(page, heading):
    """The cells of the first table under a heading."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8").partition(f"## {heading}\n")[2]
    rows = re.search(r"(^\|.*\n)+", text, re.MULTILINE)[0].splitlines()[2:]
    return [row.split("|")[1:-1] for row in rows]


def flags(text):
    return set(re.findall(r"`--(?:no-)?([a-z-]+)", text))


@pytest.mark.parametrize(
    "kind", [kind for kind in KINDS.values() if kind.readers], ids=lambda k: k.name
)
def test_the_manual_lists_each_problems_flags(kind):
    listed, owner = set(), ""
    for problems, option, _ in table("cli.md", "Data"):
        owner = problems.strip() or owner
        listed |= flags(option) if owner == "any" or f"`{kind.name}`" in owner else set()
    assert listed == {option.flag_name for option in kind.file_options} - {None}


def test_the_manual_lists_the_flags_of_a_run():
    listed = flags("".join(row[0] for row in table("cli.md", "Method")))
    choosing = (option for kind in KINDS.values() for option in kind.rho_options)
    assert listed >= {option.flag_name for option in (DEVICE, *ADVANCED, *choosing)}


def test_the_manual_lists_the_settings_of_a_link():
    cells = "".join(row[1] for row in table("app.md", "Links"))
    listed = set(re.findall(r"`(\w+)`", re.sub(r"\(.*?\)", "", cells)))
    assert listed | set(Settings.__dataclass_fields__) == set(declared())


def test_few_files_outside_the_rooms_name_a_problem():
    classes = [cls.__name__ for kind in KINDS.values() for cls in (kind.problem, type(kind))]
    quoted = (f'"{kind}"' for kind in KINDS)
    name = re.compile("|".join([*classes, *quoted, r"problems\.\w+\."]))
    files = [path for part in ("scopt_core", "app") for path in (ROOT / part).rglob("*.*")]
    naming = [
        str(path.relative_to(ROOT))
        for path in files
        if path.suffix in (".py", ".toml")
        and not {"problems", "experiments"} & set(path.relative_to(ROOT).parts)
        and name.search(path.read_text(encoding="utf-8"))
    ]
    assert 0 < len(naming) <= 8, naming


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_manuals_links_lead_somewhere_and_to_every_page():
    pages, reached = {ROOT / "README.md", *(ROOT / "docs").glob("*.md")}, set()
    for page in pages:
        for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = (page.parent / path).resolve() if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, link)
            reached |= {target} if page.name == "README.md" else set()
    assert reached >= pages - {ROOT / "README.md"}

"""The manual names only pages, headings, commands and options that exist."""

import re
import shlex

import click
import pytest

from gateway.cli.main import wattgate as program
from tests.support.live import LiveVenue, wattgate
from tests.support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands_in(page):
    """The words after `wattgate`, in each line of a shell block."""
    for block in re.findall(r"```(?:sh|console|bash|shell)\n(.*?)```", page.read_text(), re.DOTALL):
        for line in re.findall(
            r"^(?:\$ )?(?:\w+=\S+ )*(?:\S*/)?wattgate (.*)", block.replace("\\\n", ""), re.MULTILINE
        ):
            yield shlex.split(re.split(r" [|><&]", line)[0], comments=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], target


def test_commands_and_their_options_exist():
    lines = [(page.name, words) for page in PAGES for words in commands_in(page)]
    assert len(lines) > 20
    for page, words in lines:
        command, options = program, {"--help"}
        for word in words:
            options |= {name for parameter in command.params for name in parameter.opts + parameter.secondary_opts}
            if word.startswith("--"):
                assert word.partition("=")[0] in options, (page, words)
            elif isinstance(command, click.Group) and (found := command.get_command(click.Context(command), word)):
                command = found
        assert not isinstance(command, click.Group) or words[-1].startswith("--"), (page, words)


def test_the_readme_makes_a_venue_that_serves(tmp_path):
    *preparing, serving = [words for words in commands_in(PAGES[0]) if words[0] != "send"]
    for words in preparing:
        assert wattgate(*words, cwd=tmp_path).returncode == 0
    settings = tmp_path / "venue/venue.toml"
    settings.write_text(re.sub(r"127\.0\.0\.1:\d+", "127.0.0.1:0", settings.read_text()))
    venue = LiveVenue(tmp_path)
    try:
        assert venue.start(*serving[1:]).get("/readyz") == "ready\n"
    finally:
        venue.kill()

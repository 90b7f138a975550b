"""The manual names only pages, headings, commands and options that exist."""

import re

import click
import pytest

from gateway.cli.main import wattgate as program
from tests.docs.pages import PAGES


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], target


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/([\w-]+\.md)\)", PAGES["README.md"].read_text().partition("## Manual")[2])
    assert sorted([*listed, "README.md"]) == sorted(PAGES)


def test_commands_and_options_in_the_prose_exist():
    mentions = [
        (name, words) for name, page in PAGES.items() for words in re.findall(r"`wattgate\s([^`]+)`", page.read_text())
    ]
    assert len(mentions) > 20
    for page, words in mentions:
        command, options = program, {"--help"}
        for word in words.split():
            options |= {name for parameter in command.params for name in parameter.opts}
            if word.strip("[]").startswith("--"):
                assert word.strip("[]") in options, (page, words)
            elif isinstance(command, click.Group) and word.islower():
                command = command.get_command(click.Context(command), word)
                assert command is not None, (page, words)

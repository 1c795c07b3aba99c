"""Hooks for MkDocs, which let the same pages serve in the repository and on the site."""

import posixpath
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
# The files outside docs/ that the site includes: their paths in the repository and on the site.
OUTSIDE = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
    "config/README.md": "config.md",
    "CITATION.cff": "citation.txt",
    "LICENSE": "licence.txt",
}
# The search ranks remedies and definitions first, and the pages that mention everything last.
SEARCH_WEIGHTS = {
    **dict.fromkeys(("troubleshooting.md", "glossary.md", "concepts.md"), 3),
    **dict.fromkeys(("api.md", "changelog.md", "architecture.md", "contributing.md"), 0.1),
}
API_MARKER = "<!-- The site continues here with every docstring. -->"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the files that lie outside docs/."""
    for source, name in OUTSIDE.items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / source)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Turn a page's links from the repository's paths into the site's, and fill in the API."""
    page.meta["search"] = {"boost": SEARCH_WEIGHTS.get(page.file.src_uri, 1)}
    folder = Path(str(page.file.abs_src_path)).parent.relative_to(ROOT).as_posix()

    def site_path(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[0]))
        return OUTSIDE.get(target, target.removeprefix("docs/"))

    markdown = re.sub(r"(?<=\]\()(?!https?:)[^)#]+", site_path, markdown)
    return markdown.replace(API_MARKER, "\n".join(_api())) if API_MARKER in markdown else markdown


def _api() -> Iterator[str]:
    """Yield mkdocstrings' directives for all that the packages offer, each under its first name.

    The packages import their names lazily, so mkdocstrings must be told where each is defined.
    """
    shown = set()
    for folder in sorted(file.parent for file in (ROOT / "paa").rglob("__init__.py")):
        name = ".".join(folder.relative_to(ROOT).parts)
        package = import_module(name)
        entries = []
        for offered in package.__all__:
            if (folder / f"{offered}.py").exists() and not callable(getattr(package, offered, 0)):
                home = f"{name}.{offered}"
            else:
                thing = getattr(package, offered)
                home = f"{thing.__module__}.{thing.__qualname__}"
            if home not in shown:
                shown.add(home)
                labels = f"heading: {name}.{offered}, toc_label: {offered}"
                entries += [f"::: {home}", f"    options: {{{labels}}}", ""]
        if entries:
            yield from [f"## `{name}`", "", str(package.__doc__), "", *entries]

"""What MkDocs must add to make a site of the manual, whose pages are written to be read in the repository."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import wsgp_core

ROOT = Path(__file__).resolve().parents[1]
DOCS, README = ROOT / "docs", ROOT / "README.md"
# A Markdown link or picture whose target is a file: its opening, the file, and any anchor.
LINK = re.compile(r"(\]\()(?![a-z]+:|#)([^)#\s]+)([^)]*\))")
COPIES = "files"  # the site's folder for files from outside docs/, such as a script that a page links to


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README as the home page, and a copy of each other file that a page links to."""
    files.append(File.generated(config, "index.md", abs_src_path=str(README)))
    for target in {each for page in (README, *DOCS.glob("*.md")) for each in _targets(page)}:
        if target.is_file() and target != README and not target.is_relative_to(DOCS):
            files.append(File.generated(config, _in_site(target), abs_src_path=str(target)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Point the links at the site's own files, and fill the reference."""
    folder = ROOT if page.file.src_uri == "index.md" else DOCS
    markdown = LINK.sub(lambda link: link[1] + _in_site((folder / link[2]).resolve()) + link[3], markdown)
    return markdown + _reference() if page.file.src_uri == "reference.md" else markdown


def _targets(page: Path) -> list[Path]:
    return [(page.parent / link[2]).resolve() for link in LINK.finditer(page.read_text("utf-8"))]


def _in_site(target: Path) -> str:
    if target == README:
        return "index.md"
    if target.is_relative_to(DOCS):
        return target.relative_to(DOCS).as_posix()
    if not target.is_relative_to(ROOT):
        raise PluginError(f"A link leads out of the project, to {target}.")
    return f"{COPIES}/{target.relative_to(ROOT).as_posix()}"


def _reference() -> str:
    """An instruction to mkdocstrings for every public function, class and constant."""
    text = ""
    for title, module in (("wsgp", wsgp_core), ("wsgp.plot", wsgp_core.plot)):
        names = sorted(set(module.__all__) - {"plot"}, key=str.lower)
        text += f"\n\n## {title}\n" + "".join(f"\n::: {module.__name__}.{name}\n" for name in names)
    return text

import re
import runpy
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest
import yaml

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
README = PAGES[0].read_text("utf-8")
RECORD = runpy.run_path(str(ROOT / "benchmarks" / "record.py"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
@pytest.mark.slow
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    # A stand-in for the checkout's root, so that what an example saves does not land in the checkout.
    for folder in ("data", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for block in BLOCK.finditer(text):
        padding = "\n" * text.count("\n", 0, block.start(1))  # so that a traceback names the page's line
        exec(compile(padding + block[1], str(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_project_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_page_of_results_is_the_one_that_the_benchmarks_give():
    assert RECORD["PAGE"].read_text("utf-8") == RECORD["results_page"](), "Run benchmarks/record.py."


def test_every_recorded_table_is_shown_once():
    sections = "".join(path.read_text("utf-8") for path in RECORD["RESULTS"].glob("*.md"))
    recorded = [path.stem for path in RECORD["RESULTS"].glob("*.csv")]
    assert sorted(RECORD["TABLE"].findall(sections)) == sorted(recorded)


def test_the_readmes_gains_are_the_recorded_ones():
    def ratios(name, quantity):
        table = pd.read_csv(RECORD["RESULTS"] / f"{name}.csv", index_col=["quantity", "data"])
        return table["over the baseline's"][quantity]

    maps, mean = ratios("local-kriging", "direction"), "geometric mean"
    correction = pd.read_csv(RECORD["RESULTS"] / "correction-directions.csv", index_col="pair")
    recorded = [
        *(maps[mean], maps.min(), maps.max()),
        *ratios("local-instruments", "direction"),
        ratios("local-kriging", "height")[mean],
        ratios("local-forecasts", "direction")[mean],
        correction.loc[mean, "over interpolation's"],
    ]
    claims = re.findall(r"(\d+)% (lower|higher)", README)
    claimed = [1 + int(percent) / (100 if word == "higher" else -100) for percent, word in claims]
    assert claimed == pytest.approx(recorded, abs=0.0051)  # The README rounds to whole percents.


def test_the_readme_and_the_citation_name_the_papers_authors_in_one_order():
    (paper,) = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["references"]
    *others, last = (f"{author['given-names']} {author['family-names']}" for author in paper["authors"])
    assert f"{', '.join(others)} and {last}" in README


@pytest.mark.slow
def test_the_notebook_runs_and_draws_its_figures():
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=ROOT / "docs")
    drawing = [cell for cell in notebook.cells if cell.cell_type == "code" and "wsgp.plot" in cell.source]
    assert drawing
    for cell in drawing:
        assert any("embed_items" in output.get("data", {}).get("text/html", "") for output in cell.outputs)
    printed = [output.get("text", "") for cell in drawing for output in cell.outputs]
    assert "skewed clockwise" in "".join(printed)

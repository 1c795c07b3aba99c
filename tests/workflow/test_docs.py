import re

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "config/README.md"]


def test_the_python_examples_run(finished, tmp_path, monkeypatch):
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S))
    (tmp_path / "demo").symlink_to(finished)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code.replace("simulated-1/01", "a/01"), names)
    assert names["search"].best_params_ == {"circles": "ratio"}
    assert names["random_shapes"].hub.shape == (10, 42, 3)


def test_every_link_between_pages_leads_somewhere():
    broken = []
    for page in PAGES:
        for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            pattern = rf"^#+ `?{heading.replace('-', '.')}"
            if not target.exists() or (
                heading and not re.search(pattern, target.read_text(), re.I | re.M)
            ):
                broken.append(f"{page.name}: {file}#{heading}")
    assert broken == []

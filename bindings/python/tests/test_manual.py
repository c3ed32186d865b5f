import doctest
import re
import runpy
from pathlib import Path

import shardkiln

ROOT = Path(__file__).parents[3]


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        examples = re.findall(r"^```python\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)
        assert examples or page.name != "python.md"
        script = tmp_path / f"{page.stem}.py"
        script.write_text("".join(examples))
        runpy.run_path(str(script))


def test_the_packages_example_runs():
    failed, attempted = doctest.testmod(shardkiln)
    assert attempted > 0 and failed == 0

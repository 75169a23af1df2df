import re
from pathlib import Path
from pkgutil import resolve_name

import treeorg_core as tc

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_examples_run_as_one_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page("library.md"), re.DOTALL):
        exec(compile(block, "library.md", "exec"), names)
    assert tc.agreement(names["predicted"], names["example"].labels()).ari > 0.5


def test_every_public_name_is_documented():
    assert set(tc.__all__) - set(re.findall(r"\w+", page("library.md"))) == set()


def test_the_map_of_the_paper_points_at_what_exists():
    names = re.findall(r"\| `([\w.]+)`[^|]*\|\n", page("paper-map.md"))
    assert len(names) > 30
    for name in names:
        assert resolve_name(f"treeorg_core.{name.removeprefix('tc.')}")

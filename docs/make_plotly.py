"""Build assets/plotly.min.js: the installed Plotly's plotly.js, with only the page's traces.

python -m docs.make_plotly    # needs npm
"""

import json
import re
import subprocess
import tempfile
from pathlib import Path

from plotly.offline import get_plotlyjs_version

ASSETS = Path(__file__).parents[1] / "assets"
TRACES = ("bar", "box", "image", "sankey", "scatter")
# The image trace needs `buffer`, which plotly.js does not declare.
TOOLS = ("esbuild@0.28", "buffer@6")
NOTICES = "plotly.licences.txt"


def build(folder: Path, version: str) -> list[Path]:
    """Write the script, and return the folders of the packages that went into it."""
    traces = ", ".join(f'require("plotly.js/lib/{name}")' for name in TRACES)
    entry = f'const Plotly = require("plotly.js/lib/core"); Plotly.register([{traces}]);'
    (folder / "entry.js").write_text(f"{entry} window.Plotly = Plotly;")
    (folder / "package.json").write_text("{}")
    install = ["npm", "install", "--ignore-scripts", f"plotly.js@{version}", *TOOLS]
    subprocess.run(install, cwd=folder, check=True)
    banner = f"/*! plotly.js v{version}, in part. Copyright Plotly, Inc. MIT. See {NOTICES}. */"
    flags = ["--bundle", "--minify", "--target=es2020", "--loader:.css=empty"]
    flags += ["--define:global=window", "--define:define.amd=false", f"--banner:js={banner}"]
    flags += ["--metafile=parts.json", f"--outfile={ASSETS / 'plotly.min.js'}"]
    subprocess.run(["npx", "esbuild", "entry.js", *flags], cwd=folder, check=True)
    parts = json.loads((folder / "parts.json").read_text())["inputs"]
    packages = (re.match(r".*node_modules/(@[^/]+/)?[^/]+", part) for part in parts)
    return sorted({folder / package[0] for package in packages if package})


def notice(package: Path) -> str:
    about = json.loads((package / "package.json").read_text("utf-8"))
    texts = [path.read_text("utf-8").strip() for path in package.glob("[Ll][Ii][Cc][Ee][Nn]*")]
    author = about.get("author", "")
    credit = f"By {author['name'] if isinstance(author, dict) else author}."
    title = f"==== {about['name']} {about['version']} ({about['license']})"
    return "\n\n".join([title, *(texts or [credit])])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        notices = map(notice, build(Path(folder), get_plotlyjs_version()))
        (ASSETS / NOTICES).write_text("\n\n".join(dict.fromkeys(notices)) + "\n", "utf-8")


if __name__ == "__main__":
    main()

"""Does an install need a compiler anywhere? Asks uv, which must be on PATH, and installs nothing.

python -m benchmarks.wheels
"""

import subprocess
import sys
import tomllib
from pathlib import Path

from packaging import tags
from packaging.markers import Marker
from packaging.specifiers import SpecifierSet
from packaging.utils import parse_wheel_filename

ROOT = Path(__file__).parent.parent
INSTALLS = {"newest": ["--extra", "cluster"], "pinned": ["--constraint", "constraints.txt"]}
SYSTEMS = {"win32": "Windows", "darwin": "Darwin", "linux": "Linux"}
PLATFORMS = {
    ("win32", "AMD64"): ["win_amd64"],
    **{("darwin", cpu): list(tags.mac_platforms((14, 0), cpu)) for cpu in ("x86_64", "arm64")},
    **{
        ("linux", cpu): [f"manylinux2014_{cpu}", *(f"manylinux_2_{n}_{cpu}" for n in range(29))]
        for cpu in ("x86_64", "aarch64")
    },
}
BEYOND_NUMBA = ("darwin", "x86_64", "3.14")
# lifelines brings it, and it is published as source alone.
PLAIN_PYTHON = {"autograd-gamma"}


def resolve(flags):
    """The versions that an installer takes on each platform, whether or not they have wheels."""
    command = ["uv", "pip", "compile", "pyproject.toml", "--universal", "--format", "pylock.toml"]
    ended = subprocess.run(
        [*command, "--quiet", *flags], cwd=ROOT, stdout=subprocess.PIPE, check=True
    )
    return tomllib.loads(ended.stdout.decode())["packages"]


def without_wheels(packages, system, cpu, python):
    version, short = tuple(map(int, python.split("."))), f"cp{python.replace('.', '')}"
    usable = {
        *tags.cpython_tags(version, [short], PLATFORMS[system, cpu]),
        *tags.compatible_tags(version, short, PLATFORMS[system, cpu]),
    }
    environment = {
        "sys_platform": system,
        "platform_system": SYSTEMS[system],
        "os_name": "nt" if system == "win32" else "posix",
        "platform_machine": cpu,
        "python_version": python,
        "python_full_version": f"{python}.9",
    }
    return [
        f"{package['name']} {package['version']}"
        for package in packages
        if ("marker" not in package or Marker(package["marker"]).evaluate(environment))
        and package["name"] not in PLAIN_PYTHON
        and not any(
            usable & parse_wheel_filename(wheel.get("name") or Path(wheel["url"]).name)[3]
            for wheel in package.get("wheels", ())
        )
    ]


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pythons = list(SpecifierSet(project["requires-python"]).filter(f"3.{n}" for n in range(30)))
    failed = False
    for install, flags in INSTALLS.items():
        packages = resolve([*flags, "--python-version", pythons[0]])
        for target in [(*platform, python) for platform in PLATFORMS for python in pythons]:
            lacking = without_wheels(packages, *target)
            print(install, *target, f"no wheel of {', '.join(lacking)}" if lacking else "wheels")
            failed |= bool(lacking) and target != BEYOND_NUMBA
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

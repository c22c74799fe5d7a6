"""Install from a wheel and from git into clean environments, and use each as a new user would.

    python -m tests.project.clean_install python3.11 python3.13

The first interpreter gets the wheel, the next `git+file://` (so commit first), and so on in turn.
Then the first gets the wheel once more, with the lowest version of each declared dependency.
"""

import subprocess
import sys
import tempfile
import tomllib
from itertools import cycle
from pathlib import Path

from packaging.requirements import Requirement

from tests.notebooks.test_lessons import http_status
from tests.study.support import wait_for

ROOT = Path(__file__).resolve().parents[2]


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = map(Requirement, project["dependencies"] + project["optional-dependencies"]["cluster"])
    return [
        f"{need.name}=={bound.version}"
        for need in needs
        for bound in need.specifier
        if bound.operator == ">="
    ]


def try_install(python, source, folder, pins=()):
    environment, work = folder / "énv ironment", folder / "mes études"
    work.mkdir(parents=True)
    subprocess.run([python, "-m", "venv", environment], check=True)
    scripts = environment / ("Scripts" if sys.platform == "win32" else "bin")
    subprocess.run(
        [scripts / "python", "-m", "pip", "install", "-q", source, *pins], cwd=work, check=True
    )
    subprocess.run([scripts / "workbench", "run", "ga-calibration"], cwd=work, check=True)
    assert (work / "results" / "ga-calibration" / "report.html").is_file()
    command = [scripts / "workbench", "lab", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=work, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = next(line.split()[1] for line in server.stdout if line.startswith("JupyterLab:"))
            assert wait_for(lambda: http_status(url)) == 200
        finally:
            server.terminate()
    print(f"passed: {python} with {source}", *pins)


def main(pythons):
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, "-m", "build", "--outdir", scratch, ROOT], check=True)
        wheel = next(Path(scratch).glob("*.whl"))
        sources = cycle([wheel, f"git+{ROOT.as_uri()}"])
        for number, (python, source) in enumerate(zip(pythons, sources, strict=False)):
            try_install(python, source, Path(scratch) / str(number))
        try_install(pythons[0], wheel, Path(scratch) / "lowest", lowest_versions())


if __name__ == "__main__":
    main(sys.argv[1:] or [sys.executable] * 2)

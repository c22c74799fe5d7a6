import os
import re
import shutil
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from tests.study.support import all_gone, wait_for
from workbench.resources import shipped
from workbench.study.notebooks import execute_notebook
from workbench.teaching import false_alarms

LESSONS = sorted((shipped("notebooks") / "lessons").glob("*.ipynb"))


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_lesson_runs_with_pictures_and_without_benchmark_files(lesson, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WORKBENCH_DATA", raising=False)
    notebook = execute_notebook(lesson, tmp_path / "done.ipynb", {})
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in str(output.get("data")) for output in outputs) >= 2
    assert not [output.text for output in outputs if output.get("name") == "stderr"]


def test_simulated_false_alarms_match_the_theory():
    rates = false_alarms([5]).loc[5]
    assert rates.tolist() == pytest.approx([100 * (1 - 0.95**4), 5, 5], abs=0.7)


def test_lab_never_replaces_an_edited_lesson(cli, tmp_path):
    cli("lab", "course", "--copy-only")
    edited, deleted = (tmp_path / "course" / lesson.name for lesson in LESSONS[:2])
    edited.write_text("my notes")
    deleted.unlink()
    cli("lab", "course", "--copy-only")
    assert edited.read_text() == "my notes"
    assert deleted.is_file()


@pytest.fixture
def lab(tmp_path):
    """JupyterLab, for a user whose settings turn the token off and name a broken kernel."""
    (kernel := tmp_path / "home" / "kernels" / "python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "broken", "language": "python"}'
    )
    (tmp_path / "home" / "jupyter_server_config.json").write_text(
        '{"IdentityProvider": {"token": ""}}'
    )
    homes = dict.fromkeys(
        ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_PATH"), str(tmp_path / "home")
    )
    command = [sys.executable, "-m", "workbench", "lab", "Übung 1", "--no-browser", "--port", "0"]
    server = psutil.Popen(
        command, cwd=tmp_path, env=os.environ | homes, stdout=subprocess.PIPE, text=True
    )
    try:
        yield next(line.split()[1] for line in server.stdout if line.startswith("JupyterLab:"))
    finally:
        kernels = server.children(recursive=True)
        server.terminate()
        server.communicate(timeout=30)
        assert all_gone(kernels)


def http_status(url):
    try:
        with build_opener(ProxyHandler({})).open(url, timeout=5) as response:
            return response.status
    except HTTPError as error:
        return error.code
    except OSError:
        return None


@pytest.mark.slow
def test_a_student_opens_a_lesson_runs_it_and_moves_the_slider(lab, tmp_path):
    api = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (chromium := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on PATH")
    assert wait_for(lambda: http_status(lab.split("/lab/")[0] + "/api/contents")) == 403
    with api.sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(viewport={"width": 1300, "height": 6000})
        page.set_default_timeout(90_000)
        page.goto(lab)
        page.get_by_text("Python (workbench) | Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        facts, picture = page.locator(".widget-html-content"), page.locator("img.widget-image")
        api.expect(facts).to_contain_text(
            re.compile(r"cycle time\s*72\s*stations\s*5"), timeout=90_000
        )
        before = picture.screenshot()
        track = page.locator(".widget-slider .noUi-base")
        track.click(position={"x": track.bounding_box()["width"] - 3, "y": 2})
        api.expect(facts).to_contain_text(
            re.compile(r"cycle time\s*2\d\d\s*stations\s*2"), timeout=90_000
        )
        assert picture.screenshot() != before
        assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0
        page.screenshot(path=tmp_path / "lesson.png")
        browser.close()

"""A lesson as a student meets it: in JupyterLab, in a real browser."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from eldcore.batch import notebooks

pytestmark = [pytest.mark.browser, pytest.mark.slow]

PATIENCE = 180  # seconds for any one step, on a busy machine
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # keep every cell in the page
}


@contextmanager
def jupyter_lab(folder):
    """Serve `folder` on loopback, apart from the user's own settings. Gives the port and the token."""
    home, token = folder / ".jupyter", secrets.token_hex(16)
    for name, values in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    places = ["JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTER_RUNTIME", "JUPYTERLAB_WORKSPACES"]
    env = os.environ | {f"{place}_DIR": str(home / place) for place in places}
    env |= {"JUPYTERLAB_SETTINGS_DIR": str(home / "settings"), "JUPYTER_TOKEN": token}
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        "--port=0",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    log = home / "server.log"
    with log.open("w") as file:
        server = subprocess.Popen(command, cwd=folder, env=env, stdout=file, stderr=file)
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text():
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        (about,) = (home / "JUPYTER_RUNTIME").glob("jpserver-*.json")
        yield json.loads(about.read_text())["port"], token
    finally:
        server.terminate()  # it ends its kernels
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


@contextmanager
def browser_page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        try:
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            page.set_default_timeout(1000 * PATIENCE)
            expect.set_options(timeout=1000 * PATIENCE)
            yield page
        finally:
            browser.close()


def open_and_run(page, port, token, path):
    """Open a copy with no outputs, so that whatever shows has just been computed."""
    page.goto(f"http://127.0.0.1:{port}/lab/tree/{path.name}?token={token}&reset")
    expect(page.get_by_role("contentinfo").get_by_text("| Idle")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
    last = page.locator(".jp-OutputArea-output", has_text="Exercise 3: not answered yet.")
    errors = page.locator(".jp-OutputArea-output[data-mime-type='application/vnd.jupyter.stderr']")
    expect(last.or_(errors).first).to_be_attached()
    assert errors.all_inner_texts() == []


def unrun_copy(name, folder):
    source = notebooks.find(name)
    notebook = notebooks.read(source)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    (folder / source.name).write_text(json.dumps(notebook))
    return folder / source.name


def test_a_lesson_runs_and_its_slider_changes_the_picture(tmp_path):
    with browser_page() as page, jupyter_lab(tmp_path) as (port, token):
        open_and_run(page, port, token, unrun_copy("lesson_1", tmp_path))
        expect(page.locator(".jp-MarkdownOutput mjx-container").first).to_be_attached()
        expect(page.get_by_text("at a cost of 3570 $/h.").last).to_be_visible()

        picture, slider = page.locator("img.widget-image"), page.locator(".widget-slider")
        slider.scroll_into_view_if_needed()
        expect(slider.locator(".widget-readout")).to_have_text("800")
        address, before = picture.get_attribute("src"), pixels(picture)
        slider.get_by_role("slider").press("ArrowRight")
        expect(slider.locator(".widget-readout")).to_have_text("805")
        expect(picture).not_to_have_attribute("src", address)
        assert pixels(picture) != before


def pixels(picture):
    """The decoded picture itself, wherever the page has scrolled to."""
    return picture.evaluate(
        """async image => {
            await image.decode();
            const canvas = document.createElement("canvas");
            [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
            canvas.getContext("2d").drawImage(image, 0, 0);
            return canvas.toDataURL();
        }"""
    )

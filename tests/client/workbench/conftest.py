import re
import shutil
import subprocess

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def workbench(tmp_path):
    """Starts one in the test's folder, and gives its address."""
    started = []

    def start(*words):
        command = ["leadlag", "ui", "--no-open", "--listen", "127.0.0.1:0", *words]
        started.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=tmp_path))
        return re.search(r"http://\S+", started[-1].stderr.readline())[0]

    yield start
    for process in started:
        process.terminate()
        assert process.communicate()[1] == ""
        assert process.returncode == 143


@pytest.fixture
def page(browser, workbench):
    """It fails the test if the page throws, breaks its policy or loads anything from elsewhere.

    It is closed before its workbench is.
    """
    context = browser.new_context(viewport={"width": 1280, "height": 780})
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: "422" in message.text or faults.append(message.text))
    page.on("request", lambda request: "http://127.0.0.1:" in request.url or faults.append(request.url))
    yield page
    context.close()
    assert faults == []

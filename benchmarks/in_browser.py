"""A JupyterLab in headless Chromium, for the benchmarks that need one."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.jupyter import CHROMIUM_FLAGS, Server


@contextmanager
def jupyterlab():
    """The window is tall enough to show the scope and the stimulus at once."""
    chromium = os.environ.get("LABKIT_CHROMIUM") or shutil.which("chromium")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(Path(folder))
        try:
            browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
            with server.visit(browser, viewport={"width": 1366, "height": 1400}) as lab:
                yield lab
        finally:
            server.close()


def page_origin(lab):
    """When the page's clock read zero. Chromium and liblsl both count from Linux's monotonic clock."""
    devtools = lab.page.context.new_cdp_session(lab.page)
    devtools.send("Performance.enable")
    metrics = devtools.send("Performance.getMetrics")["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "NavigationStart")

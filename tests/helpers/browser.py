"""Opens a report in Chromium, with no network."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL with no graphics card
]
_NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind.startsWith("webgl") ? null : getContext.call(this, kind, ...rest);
};
"""


@contextmanager
def chromium():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not path:
        pytest.skip("chromium is not on the PATH, and CHROMIUM is not set")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, *, webgl=False, size=(1100, 700)):
    """The page. It must end with no error, no dialog and no request but its own."""
    viewport = dict(zip(("width", "height"), size, strict=True))
    with browser.new_context(offline=True, viewport=viewport) as context:
        page, problems = context.new_page(), []
        page.set_default_timeout(120_000)

        def note(problem, when=True):
            if when:
                problems.append(problem)

        page.on("pageerror", note)
        page.on("dialog", note)
        page.on("console", lambda message: note(message.text, message.type == "error"))
        page.on(
            "request",
            lambda one: note(one.url, one.url != path.as_uri() and not one.url.startswith("data:")),
        )
        if not webgl:
            page.add_init_script(_NO_WEBGL)
        page.goto(path.as_uri())
        assert not problems
        page.wait_for_selector("body.ready")
        yield page
        assert not problems

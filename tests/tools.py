"""Programs outside Python that some tests use."""

import html
import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest
from selenium import webdriver


def need_tool(name):
    path = shutil.which(name)
    if not path:
        (pytest.fail if os.environ.get("ISLANDS_TESTS_NEED_TOOLS") else pytest.skip)(
            f"needs {name}"
        )
    return path


CLASSES = {"article": "{article}", "IEEEtran": "[conference]{IEEEtran}"}


def compile_latex(folder, work, kind="article"):
    """A paper with all tables and figures of a report. Returns LaTeX's log."""
    files = [*sorted(folder.glob("*.tex")), *folder.glob("figures.ltx")]
    floats = "".join(f"Text.\n{path.read_text()}\\clearpage\n" for path in files)
    head = rf"\documentclass{CLASSES[kind]}\usepackage{{booktabs,graphicx}}"
    head += rf"\graphicspath{{{{{folder}/}}}}\begin{{document}}"
    (work / "all.tex").write_text(f"{head}\n{floats}\\end{{document}}\n")
    command = [need_tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=work, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def assert_latex_fits(folder, work):
    for kind in CLASSES:
        log = compile_latex(folder, work, kind)
        assert re.findall("Overfull.*|.*too large.*|.*multiply.defined.*", log) == [], kind


_ENDINGS = ".csv", ".md", ".tex", ".ltx", ".pdf", ".png", ".json", ".txt"


def assert_files_are_linked(folder):
    """The page links to exactly the report's files, and names none of them without a link."""
    page = re.sub(r"(?s)<(script|style|pre).*?</\1>", "", (folder / "index.html").read_text())
    linked = {unquote(html.unescape(name)) for name in re.findall(r'<a href="([^#].*?)"', page)}
    files = {path.name for path in folder.iterdir() if path.suffix in _ENDINGS}
    assert linked == files
    # The title names the user's own files.
    rest = re.sub(r"<(a|h1|title)\b.*?</\1>|<.*?>", " ", page)
    assert re.findall(r"\w+\.(?:csv|md|tex|ltx|pdf|png|json)\b", rest) == []


BROWSERS = "chromium", "firefox"


def _open_firefox(profile, javascript):
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox") or need_tool("firefox-esr")
    options.enable_bidi = True  # for set_width, since a window cannot be as narrow as a phone
    for argument in ("--headless", "--profile", str(profile)):
        options.add_argument(argument)
    options.set_preference("javascript.enabled", javascript)
    options.set_preference("network.dns.disabled", True)
    return webdriver.Firefox(options, webdriver.FirefoxService(need_tool("geckodriver")))


def open_browser(profile, name="chromium", *, javascript=True):
    if name == "firefox":
        return _open_firefox(profile, javascript)
    options = webdriver.ChromeOptions()
    options.binary_location = need_tool("chromium")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update"]
    for flag in [*flags, f"user-data-dir={profile}", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    if not javascript:
        blocked = {"profile.managed_default_content_settings.javascript": 2}
        options.add_experimental_option("prefs", blocked)
    return webdriver.Chrome(options, webdriver.ChromeService(need_tool("chromedriver")))


def set_width(browser, width):
    size = {"width": width, "height": 900}
    if browser.name == "firefox":
        browser.browsing_context.set_viewport(browser.current_window_handle, size)
    else:
        metrics = size | {"deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

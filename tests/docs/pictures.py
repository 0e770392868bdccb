"""Draws the tutorial's pictures again.

Follow the tutorial in some folder, and then run `python -m tests.docs.pictures FOLDER`.
"""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from tests.helpers import ROOT
from tests.tools import open_browser, set_width


def save(png, name, bottom=None):
    """Crop the picture to its content, and save it in docs/ with a margin and a frame."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.crop((0, 0, image.width, bottom or image.height))
    image = image.crop(ImageOps.invert(image).getbbox())
    image = ImageOps.expand(ImageOps.expand(image, 16, "white"), 1, "silver")
    image.save(ROOT / "docs" / name, optimize=True)


def main(folder):
    with tempfile.TemporaryDirectory() as profile, open_browser(profile) as browser:
        set_width(browser, 1100)
        browser.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
        browser.get((folder / "reports/first/index.html").as_uri())
        chart = browser.find_element("css selector", "figure").rect
        save(browser.get_screenshot_as_png(), "report.png", int(chart["y"] + chart["height"]))
    page = subprocess.check_output(["pdftoppm", "-png", "-r", "150", folder / "paper.pdf"])
    save(page, "table.png", bottom=1300)  # above the page's number


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())

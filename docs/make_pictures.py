"""Remake the pictures of getting_started.rst from that page's own examples.

Usage: python docs/make_pictures.py

It needs LibreOffice (soffice), Poppler (pdftoppm), Chromium, and Times New Roman or a font with its
widths, such as Liberation Serif.
"""

import contextlib
import doctest
import os
import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

DOCS = Path(__file__).resolve().parent
BROWSER = "chromium --headless --disable-background-networking --hide-scrollbars"
if hasattr(os, "geteuid") and os.geteuid() == 0:
    BROWSER += " --no-sandbox"  # Chromium does not start as root without it


def run(command: str) -> None:
    subprocess.run(command.split(), check=True, capture_output=True)


def trimmed(path: str | Path) -> Image.Image:
    """An image with a narrow white margin."""
    image = Image.open(path).convert("RGB")
    return ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 20, "white")


def side_by_side(images: list[Image.Image]) -> Image.Image:
    size = sum(each.width for each in images), max(each.height for each in images)
    sheet, left = Image.new("RGB", size, "white"), 0
    for each in images:
        sheet.paste(each, (left, 0))
        left += each.width
    return sheet


def main() -> None:
    page, names = (DOCS / "getting_started.rst").read_text("utf-8"), {}
    for example in doctest.DocTestParser().get_examples(page):
        exec(example.source, names)
    run("soffice --headless --convert-to pdf section.docx")
    run("pdftoppm -r 100 -l 2 -png section.pdf page")
    run(f"{BROWSER} --window-size=940,1390 --screenshot=report.png report.html")
    pictures = {name: trimmed(f"{name}.png") for name in ("series", "null", "report")}
    pictures["section"] = side_by_side([trimmed(each) for each in sorted(Path().glob("page*.png"))])
    for name, image in pictures.items():
        # A small palette keeps the files small.
        small = image.quantize(64, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        small.save(DOCS / "_static" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()

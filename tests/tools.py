"""Programs outside Python that some tests use."""

import os
import shutil
import subprocess

import pytest


def need_tool(name):
    path = shutil.which(name)
    if not path:
        (pytest.fail if os.environ.get("ISLANDS_TESTS_NEED_TOOLS") else pytest.skip)(
            f"needs {name}"
        )
    return path


def compile_latex(folder, work, packages):
    tables = "".join(path.read_text() + "\\clearpage\n" for path in sorted(folder.glob("*.tex")))
    document = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (work / "all.tex").write_text(f"{document}\n{tables}\\end{{document}}\n")
    command = [need_tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=work, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout

"""The manual's `sh` and `python` blocks run, and its links lead somewhere."""

import os
import re
import subprocess
import sys

import pytest

from checkout import ROOT
from cluster import ENVIRONMENT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.posix_only("runs the manual's commands in bash, and in Linux's QGIS")
def test_the_commands(tmp_path):
    (tmp_path / "occumap").write_text(
        f"#!{sys.executable}\nfrom occumap.core.command import main\nif __name__ == '__main__':\n "
        f"   raise SystemExit(main())\n"
    )
    (tmp_path / "occumap").chmod(0o755)
    subprocess.run(
        [ROOT / "tools/qgis-python", ROOT / "tools/demo.py", tmp_path / "demo"], check=True
    )
    environment = ENVIRONMENT | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    blocks = re.findall(
        r"```(sh|python)\n(.*?)```", "".join(page.read_text("utf-8") for page in PAGES), re.S
    )
    assert len(blocks) > 8
    for language, code in blocks:
        command = ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        if "import processing" in code:
            start = (
                f"import sys; sys.path.append({str(ROOT / 'tools')!r}); import headless; "
                f"headless.start_qgis()\n"
            )
            command = [ROOT / "tools/qgis-python", "-c", start + code]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0 and '"CONVERGED": false' not in done.stdout, code + done.stderr


def test_the_links():
    for page in PAGES:
        for path, anchor in re.findall(
            r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles
                ], anchor

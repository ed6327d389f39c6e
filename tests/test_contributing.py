"""The worked example in CONTRIBUTING.md is applied to a copy of the package, and has to work."""

import os
import re
import shutil
import subprocess
import sys

from tests.support.paths import ROOT

GUIDE = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")


def apply(diff, folder):
    name, *lines = diff.splitlines()
    path = folder / name.removeprefix("--- ")
    old, new = ("".join(f"\n{line[1:]}" for line in lines if line[0] != dropped) for dropped in "+-")
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1, name
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_the_new_price_rule_works_once_all_three_edits_are_made_and_not_before(tmp_path):
    shutil.copytree(ROOT / "auction_engine", tmp_path / "auction_engine")
    (script,) = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
    errors = []
    for diff in re.findall(r"```diff\n(.*?)```", GUIDE, re.DOTALL):
        apply(diff, tmp_path)
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True)
        errors.append(run.stderr.decode())
    without_clearing, without_audit, complete = errors
    assert "price_rules.py" in without_clearing
    assert "pricing.py" in without_audit
    assert complete == ""

"""`scripts/checks/same_output.py` notices when a checkout writes other bytes."""

import shutil
from pathlib import Path

import pytest

from scripts.checks import same_output
from tests.samples import VIETNAMESE, conllu, sentences

ROOT = Path(__file__).resolve().parent.parent


@pytest.mark.slow
def test_only_the_command_whose_output_changed_is_reported(tmp_path, capsys):
    changed = tmp_path / "changed"
    large = shutil.ignore_patterns("bundled", "treebanks", "static")
    for folder in ("vnparse", "conf"):
        shutil.copytree(ROOT / folder, changed / folder, ignore=large)
    with open(changed / "vnparse/formats/writers.py", "a", encoding="utf-8") as source:
        print('WRITERS["mst"] = WRITERS["words"]', file=source)
    (tmp_path / "vi.conllu").write_text(conllu(sentences(VIETNAMESE)), encoding="utf-8")
    every = same_output.commands_for("vi")
    commands = {name: every[name] for name in ("vi-to-conllx", "vi-to-mst")}

    assert not same_output.compare(ROOT, changed, commands, tmp_path)
    unchanged, different = capsys.readouterr().out.splitlines()[2:]
    assert unchanged.endswith("| same |")
    assert different.endswith("| DIFFERENT |")

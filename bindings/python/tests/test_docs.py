"""The examples in the manual run, in order, and their assertions hold."""

import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[3] / "docs" / "python.md"


def test_the_examples(tmp_path: Path) -> None:
    examples = re.findall(r"^```python\n(.*?)^```$", PAGE.read_text(), re.MULTILINE | re.DOTALL)
    assert len(examples) > 5
    # Workers that are spawned, and not forked, would run the whole page again.
    start = "import multiprocessing; multiprocessing.set_start_method('fork')"
    (tmp_path / "examples.py").write_text("\n".join([start, *examples]))
    subprocess.run([sys.executable, "examples.py"], cwd=tmp_path, check=True, timeout=120)

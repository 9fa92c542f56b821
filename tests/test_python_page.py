import re
import shutil
from pathlib import Path


def test_the_examples_of_the_python_page_run(real_data, tmp_path, monkeypatch):
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    for number, run in enumerate(("03", "07", "11"), 1):
        shutil.copyfile(real_data / "eegmmidb" / f"S013R{run}.edf", tmp_path / f"run{number}.edf")
    monkeypatch.chdir(tmp_path)
    made = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, made)
    assert made["model"].verdict.ready
    assert sum(made["fired"]) >= 12
    assert made["scores"].mean() > 0.8

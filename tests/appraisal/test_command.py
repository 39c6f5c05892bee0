"""`myoface appraise`."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from myoface.cli.main import run
from support.appraisal import EXAMPLES


def appraise(*arguments):
    return run(["appraise", *map(str, arguments)])


def test_the_table_plot_and_reasons(tmp_path, capsys):
    table, plot = tmp_path / "é 感.csv", tmp_path / "plot.png"
    assert appraise(EXAMPLES / "obie.toml", "-o", table, "--plot", plot, "--why") == 0
    rows = np.genfromtxt(table, delimiter=",", names=True)
    assert rows.dtype.names[:7] == (
        *("time", "happiness", "sadness", "fear", "anger", "surprise", "hope"),
    )
    assert rows["time"][[0, rows["sadness"].argmax(), -1]].tolist() == [0, 80, 90]
    with Image.open(plot) as picture:
        assert np.ptp(np.asarray(picture, int), axis=2).max() > 100
    assert "80: The other side equalises\n    sadness" in capsys.readouterr().out


def test_a_personality_replaces_the_scenarios_own(tmp_path):
    def anger(*more):
        appraise(EXAMPLES / "bread.toml", "-o", tmp_path / "out.csv", *more)
        return np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)["anger"][-1]

    assert anger("--personality", "Sensitive") > anger() > anger("--personality", "optimistic")


def test_users_text_stays_text_in_the_plot(tmp_path):
    story, plot = tmp_path / "story.toml", tmp_path / "plot.svg"
    story.write_text('events = [{at = 1, what = "<b> & \\u0001co", likelihood = 0}]')
    assert appraise(story, "-o", tmp_path / "out.csv", "--plot", plot) == 0
    assert "<b> &  co" in ElementTree.parse(plot).getroot().itertext()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--personality", "grumpy"], "Choose one of: neutral"),
        (["--plot", "plot.doc"], "no picture format"),
        (["--plot", "folder.png"], "this is a folder"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, monkeypatch, capsys, more, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.png").mkdir()
    assert appraise(EXAMPLES / "letter.toml", "-o", "out.csv", *more) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["folder.png"]

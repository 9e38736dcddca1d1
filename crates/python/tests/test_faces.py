"""The command, and what a notebook shows."""

import json
import subprocess
import sys
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

import fpentropy
import numpy as np
import pytest
from safetensors.numpy import save_file
from scipy import stats

MODULE = [sys.executable, "-m", "fpentropy"]
SCRIPT = [Path(sysconfig.get_path("scripts")) / "fpentropy"]
MARKUP = "<script>&"


def command(*words, program=MODULE):
    return subprocess.run([*program, *words], capture_output=True, encoding="utf-8")


@pytest.fixture
def model(tmp_path):
    random = np.random.default_rng(4)
    tensors = {f"w.{i}": random.normal(size=(20, 64)).astype(np.float32) for i in range(40)}
    tensors |= {MARKUP: random.standard_t(1, (9, 64)), "ids": np.arange(3, dtype=np.uint16)}
    tensors |= {"a.constant": np.ones(4, np.float32)}
    save_file(tensors, tmp_path / "model.safetensors")
    return tmp_path / "model.safetensors"


@pytest.mark.parametrize("program", [MODULE, SCRIPT])
def test_the_command_is_installed(program):
    printed = json.loads(command("compare", "laplace", "--json", program=program).stdout)
    assert printed == [record.to_dict() for record in fpentropy.compare("laplace")]
    refused = command("entropy", "nromal", "-f", "bf16", program=program)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "Did you mean normal" in refused.stderr


def test_plots_are_those_of_the_command(model, tmp_path):
    results = {
        ("sweep", "normal", "-f", "fp4", "--vary", "sigma=0.1..9"): fpentropy.sweep(
            "normal", "fp4", "sigma=0.1..9"
        ),
        ("compare", "normal"): fpentropy.compare("normal"),
        ("compare", model): fpentropy.compare(model),
        ("scan", model, "--fit", "--as", "nf4"): fpentropy.scan(model, fit=True, casts="nf4"),
    }
    for words, result in results.items():
        assert command(*words, "--plot", tmp_path / "theirs.svg").returncode == 0
        result.plot().save(tmp_path / "ours.svg")
        assert (tmp_path / "ours.svg").read_bytes() == (tmp_path / "theirs.svg").read_bytes()
    with pytest.raises(ValueError, match=r"ends in \.svg"):
        result.plot().save(tmp_path / "ours.png")


def test_a_plot_outlives_changes_to_its_list():
    rows = fpentropy.sweep(stats.gumbel_r(), "ideal:E=5", "p=1..6")
    before = rows.plot()._repr_svg_()
    rows.reverse()
    assert rows.plot().svg == before
    assert "gumbel_r" in before


def test_tables_are_well_formed_and_names_stay_text(model):
    def text_of(result):
        return "|".join(ElementTree.fromstring(f"<div>{result._repr_html_()}</div>").itertext())

    report = fpentropy.scan(model, casts="mxfp4", fit=True)
    for words in (
        MARKUP,
        "12 more rows",
        "cast1_sqnr_db",
        "estimated",
        "1 skipped",
        'dtype="bf16"',
    ):
        assert words in text_of(report)
    assert MARKUP in text_of(fpentropy.compare(model))
    assert "exact|10.46443" in text_of(fpentropy.entropy("normal", "bf16"))
    assert "float formats only" in text_of(fpentropy.sweep("normal", "int4", "sigma=1..2"))


def test_a_flat_frame_has_the_columns_of_the_csv(model):
    frame = fpentropy.scan(model, casts=["nf4", "bf16"], fit=True).to_frame().set_index("name")
    printed = command("scan", model, "--as", "nf4", "--as", "bf16", "--fit", "--csv").stdout
    assert ["name", *frame.columns] == printed.splitlines()[0].split(",")
    assert frame["fit_entropy"].isna().sum() == 1
    assert frame["cast2_sqnr_db"]["w.0"] > frame["cast1_sqnr_db"]["w.0"] + 30


def test_progress_is_told_and_shown(model, capsys):
    shares = []
    fpentropy.compare(model, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    fpentropy.scan(model, progress=True)
    assert capsys.readouterr().err.endswith("] 100%\n")


def test_a_listener_hears_of_a_job_under_way_and_can_stop_it():
    def give_up(share):
        if 0 < share < 1:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        fpentropy.sweep("gamma:shape=0.001", "f64", "scale=1..2", points=10**6, progress=give_up)


def test_errors_name_arguments_and_leave_other_text_alone(model):
    with pytest.raises(ValueError, match=r'^scale="mx" needs a cast; .* casts="e4m3"$'):
        fpentropy.scan(model, scale="mx")
    with pytest.raises(ValueError, match=r"^bits= and formats= both"):
        fpentropy.compare("normal", "nf4", bits=4)
    with pytest.raises(ValueError, match=r"no SQNR to draw$"):
        fpentropy.compare("t:nu=1", "nf4").plot()
    with pytest.raises(FileNotFoundError, match=r"w --dtype\.npy"):
        fpentropy.scan(model.with_name("w --dtype.npy"))


def test_a_plot_that_cannot_be_saved_leaves_nothing_behind(tmp_path):
    plot = fpentropy.Plot("<svg/>")
    with pytest.raises(FileNotFoundError, match="choose a folder that exists"):
        plot.save(tmp_path / "absent" / "plot.svg")
    (tmp_path / "folder.svg").mkdir()
    with pytest.raises(IsADirectoryError):
        plot.save(tmp_path / "folder.svg")
    assert [path.name for path in tmp_path.iterdir()] == ["folder.svg"]

import csv
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import epibook as eb
from tests import hard_inputs as hard


@pytest.fixture
def removal():
    yield eb.simulate(hard.REMOVAL, 2)
    plt.close("all")


def test_formula_parameters_jump_with_the_state(removal):
    assert (removal.before(1)["N"], removal.at(1)["N"]) == (100, 95)
    assert removal.before([0, 1, 1.5])["N"].tolist() == [100, 100, 95]


def test_a_pulse_time_has_two_rows(removal):
    assert removal["I"][removal.t == 1].tolist() == [10, 5]
    assert removal.pulse_times.tolist() == [1]
    assert (np.diff(removal.t) >= 0).all()


def test_before_and_at_allow_for_rounding():
    run = eb.simulate(hard.still(eb.Pulse(hard.HALVE, every=0.1)), 1)
    assert (run.before(0.3)["x"], run.at(0.3)["x"]) == (0.25, 0.125)


def test_values_inside_a_short_window_are_accurate():
    run = eb.simulate(hard.EXACT["short window"].model, 100)
    assert run.at([49, 50.05, 51])["x"] == pytest.approx(np.exp([0, -0.5, -1]), rel=1e-8)


def test_a_time_outside_the_run_is_refused(removal):
    with pytest.raises(eb.ModelError, match="from 0 to 2"):
        removal.at(3)


def test_changing_a_result_does_not_change_the_run(removal):
    removal["I"][:] = 0
    removal.t[:] = 0
    assert (removal["I"][0], removal.t[-1]) == (10, 2)


def test_a_state_restarts_a_model(removal):
    assert dict(hard.REMOVAL.replace(**removal.final).start) == {"S": 90, "I": 5}


def test_a_run_and_a_state_become_data_frames(removal):
    frame = removal.to_frame()
    assert list(frame) == ["t", "S", "I"]
    assert frame.to_numpy().T.tolist() == [removal[name].tolist() for name in frame]
    assert removal.at([0, 2]).to_frame("N").to_dict("list") == {"t": [0, 2], "N": [100, 95]}


def test_a_result_taken_for_a_table_points_to_to_frame(removal):
    assert "I" in removal and "J" not in removal
    for result in removal, removal.at([1, 2]):
        with pytest.raises(TypeError, match="to_frame"):
            pd.DataFrame(result)


def test_peak_of_the_closed_epidemic():
    _, height = eb.simulate(hard.CLOSED_SIR, 100).peak("I")
    assert height == pytest.approx(1 - 0.2 * (1 + math.log(0.99 / 0.2)), rel=1e-8)


def test_csv_keeps_every_digit_and_its_header_stays_text(tmp_path):
    run = eb.simulate(hard.decay(1), 1, times=[0, 1])
    run.to_csv(tmp_path / "run.csv", ["x", "-x"])
    header, _, last = csv.reader((tmp_path / "run.csv").read_text("utf-8").splitlines())
    assert header == ["t", "x", "'-x"]
    assert float(last[1]) == run["x"][-1]


def test_a_refused_export_leaves_the_old_file(removal, tmp_path):
    path = tmp_path / "run.csv"
    path.write_text("old")
    with pytest.raises(eb.ModelError):
        removal.to_csv(path, ["nosuch"])
    assert path.read_text("utf-8") == "old"


def test_labels_set_after_a_plot_may_hold_mathematics(removal):
    ax = removal.plot(title="Costs")
    ax.set(title="$a$", ylabel="$b$")
    assert ax.title.get_parse_math() and ax.yaxis.label.get_parse_math()


def test_plot_uses_the_house_colours_and_leaves_a_title_as_typed(removal):
    ax = removal.plot(title=r"$\nosuch$ </script>", log=True)
    ax.figure.canvas.draw()
    assert [line.get_color() for line in ax.lines] == [eb.COLORS["S"], eb.COLORS["I"]]
    assert (ax.get_xlabel(), ax.get_yscale()) == ("time", "log")
    assert ax.lines[1].get_ydata().tolist() == removal["I"].tolist()

from dataclasses import replace

import matplotlib
from matplotlib.figure import Figure

from faid.golden import Code, DecoderSpec, load_code
from faid.sim.plot import plot_curves
from faid.sim.points import points_of
from faid.sim.results.counts import Counts
from faid.sim.results.rows import Row
from faid.sim.rivals import RIVALS, Rival
from support import SUM_RULE, random_code, small_qc_code

COUNTS = Counts(frames=156_057_847, errors=1000)


def curve(alphas=(0.03,), source="software", **spec):
    fields = {"source": source, "seed": 1, "counts": COUNTS}
    return [Row.of(DecoderSpec(**spec), alpha=alpha, **fields) for alpha in alphas]


def rival(name, alphas=(0.03,)):
    return [Row.of(Rival(name), alpha=a, source="software", seed=1, counts=COUNTS) for a in alphas]


def panels(*curves):
    return plot_curves(points_of(row for rows in curves for row in rows)).figure.axes


def legend(ax):
    entries = zip(ax.get_legend().get_texts(), ax.get_legend().get_lines(), strict=True)
    return {text.get_text(): line for text, line in entries}


def test_the_users_axes_keep_their_style_and_nothing_else_changes(tmp_path):
    before = dict(matplotlib.rcParams)
    figure = Figure(figsize=(7, 3))
    other, ax = figure.subplots(1, 2)
    ax.plot([0.001, 0.1], [1e-9, 0.5], label="$P_e$")
    ax.set(title="mine", ylabel="FER", xlim=(0.02, 0.2))
    assert plot_curves(points_of(curve([0.01, 0.03])), tmp_path / "a.pdf", ax=ax) is ax
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert (ax.get_title(), ax.get_ylabel(), ax.get_xlim()) == ("mine", "FER", (0.02, 0.2))
    assert list(legend(ax)) == ["$P_e$", "faid7"] and ax.get_ylim()[0] < 1e-9
    assert figure.axes == [other, ax] and not other.has_data() and other.get_yscale() == "linear"
    assert figure.get_size_inches().tolist() == [7, 3] and dict(matplotlib.rcParams) == before


def test_later_calls_add_to_the_axes():
    ax = Figure().subplots()
    for rows in curve([0.02]), rival("bp:clip=9", [0.004]), curve(rules="faid5"), rival("bp"):
        plot_curves(points_of(rows), ax=ax)
    plot_curves(points_of(curve([0.05], source="rtl")), ax=ax)
    colours = {label: line.get_color() for label, line in legend(ax).items()}
    assert colours.pop("faid7, simulated RTL") == colours["faid7"]
    assert list(colours) == ["faid7", "bp:clip=9", "faid5", "bp:clip=25"]
    assert len(set(colours.values())) == 4 and ax.get_xticks().tolist() == [0.004, 0.02, 0.03, 0.05]
    assert ax.get_xlim()[0] < 0.004 and ax.get_xlim()[1] > 0.05


def test_a_second_call_widens_a_figure_that_the_first_one_made():
    ax = plot_curves(points_of(curve([0.02, 0.03])))
    plot_curves(points_of(rival("bp", [0.004])), ax=ax)
    assert ax.get_xlim()[0] < 0.004 and ax.get_xlim()[1] > 0.03


def test_axes_with_a_shared_alpha_have_the_ticks_of_both():
    top, bottom = Figure().subplots(2, sharex=True)
    plot_curves(points_of(curve([0.01, 0.02])), ax=top)
    plot_curves(points_of(curve([0.04])), ax=bottom)
    assert top.get_xticks().tolist() == [0.01, 0.02, 0.04] and top.get_xlim()[0] < 0.01


def test_given_axes_take_several_codes_and_name_them():
    ax = plot_curves(points_of(curve() + curve(code=small_qc_code())), ax=Figure().subplots())
    assert list(legend(ax)) == ["faid7 on tanner-155", "faid7 on small-qc"]
    assert len({line.get_color() for line in legend(ax).values()}) == 2


def test_every_rival_is_dashed_and_keeps_its_colour():
    together = legend(*panels(curve(), *map(rival, RIVALS)))
    assert together.pop("faid7").get_linestyle() == "-" and len(together) == len(RIVALS)
    for name, line in together.items():
        alone = legend(*panels(rival(name)))[name]
        assert (line.get_linestyle(), line.get_color()) == ("--", alone.get_color())


def test_ticks_are_the_measured_alphas():
    alphas = [0.004, 0.0125, 0.035, 0.06]
    (axes,) = panels(curve(alphas))
    assert [float(label.get_text()) for label in axes.get_xticklabels()] == alphas


def test_crowded_ticks_all_stay_but_their_labels_do_not_collide():
    alphas = [0.001, *(n / 1000 for n in range(30, 60))]
    (axes,) = panels(curve(alphas))
    labels = [label for label in axes.get_xticklabels() if label.get_text()]
    assert axes.get_xticks().tolist() == alphas and 4 < len(labels) < 10


def test_a_panel_is_a_matrix_whatever_its_names():
    mine, tanner = small_qc_code(), load_code("tanner-155")
    drawn = panels(
        curve(code=mine),
        curve([0.04], code=Code(mine.h, name="copy")),
        curve(code=tanner),
        curve(code=Code(tanner.h, name="h"), rules="faid5"),
        curve(code=Code(tanner.h, name="sums"), rules=[SUM_RULE] * 2),
        curve(code=random_code(28, 21, 1)),
    )
    titles = [axes.get_title() for axes in drawn]
    assert titles == ["small-qc = copy", "tanner-155 = h = sums", "random"]


def test_no_two_curves_look_alike():
    rows = [replace(curve(iterations=n + 1)[0], decoder=f"rule {n}") for n in range(60)]
    (axes,) = panels(rows)
    looks = {(line.get_color(), line.get_marker()) for line in axes.get_legend().get_lines()}
    assert len(looks) == 60

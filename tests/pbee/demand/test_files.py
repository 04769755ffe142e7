import numpy as np
import pytest
from scipy.stats import norm, truncnorm

import pbee
from stations import QuaketagError
from tests.pbee.helper import gathered, model_of
from tests.support import make_building

MARGINALS = ",Units,Family,Theta_0,Theta_1,TruncateUpper\n"
TWO_DRIFTS = MARGINALS + "PID-2-1,rad,lognormal,0.02,0.3,\nPID-1-1,rad,lognormal,0.01,0.4,\n"


@pytest.fixture
def read(tmp_path):
    def read(text, correlation=None, reader=pbee.read_demands):
        paths = []
        for name, content in (("demands.csv", text), ("correlation.csv", correlation)):
            if content is not None:
                paths.append(tmp_path / name)
                paths[-1].write_text(content)
        return reader(make_building(2), *paths)

    return read


def test_marginals_are_converted_and_put_in_their_places(read):
    rows = (
        "1-PFA-0-2,INPS2,,386.0886,,\npfv-2-1,cmps,lognormal,50,0.3,\nPID-2-2,%,,1.5,,\nSA_1.13-0-1,g,,1,,\n"
    )
    demands = read(MARGINALS + rows)
    assert demands.profiles["acceleration_g", "y"].median == pytest.approx([1, 0, 0])
    assert demands.profiles["velocity_m_s", "x"].median == pytest.approx([0, 0, 0.5])
    assert demands.profiles["velocity_m_s", "x"].beta == pytest.approx([0, 0, 0.3])
    assert demands.profiles["drift", "y"].median == pytest.approx([0, 0.015])
    assert "not used: SA_1.13-0-1" in demands.warnings[0]


def test_tabs_and_decimal_commas(read):
    saved = read(TWO_DRIFTS.replace(",", "\t").replace(".", ","))
    assert saved.to_dict() == read(TWO_DRIFTS).to_dict()


@pytest.mark.parametrize("upper", ["0.7", ""])
def test_correlations_are_matched_by_name_and_may_be_a_triangle(read, upper):
    text = TWO_DRIFTS + "PFA-0-1,g,lognormal,0.3,0.3,\n"
    demands = read(text, f",PFA-0-1,PID-2-1\nPID-2-1,0.7,1\nPFA-0-1,1,{upper}\n")
    expected = np.eye(5)
    expected[1, 2] = expected[2, 1] = 0.7
    assert demands.correlation == pytest.approx(expected)
    assert "1 demands with no correlation" in demands.assumptions[0]


def test_truncated_and_normal_demands_are_sampled_as_written(read, tmp_path):
    demands = read(MARGINALS + "PID-1-1,rad,lognormal,0.01,0.5,0.012\nPID-2-1,rad,normal,0.01,0.2,\n")
    outcome = pbee.simulate(
        model_of(tmp_path, "B.10.35.001,ea,all,1,1,1", stories=2), demands, samples=20_000
    )
    first, second = gathered(outcome, lambda batch: batch.demands["drift", "x"])
    levels = np.array([0.1, 0.5, 0.9])
    expected = 0.01 * np.exp(0.5 * truncnorm(-np.inf, np.log(1.2) / 0.5).ppf(levels))
    assert np.quantile(first, levels) == pytest.approx(expected, rel=0.02)
    assert first.max() <= 0.012
    assert np.quantile(second, levels) == pytest.approx(norm(0.01, 0.002).ppf(levels), rel=0.02)


def test_a_gap_is_refused_where_a_component_needs_it(read, tmp_path):
    demands = read(MARGINALS + "PID-1-1,rad,,0.01,,\n")
    outcome = pbee.simulate(
        model_of(tmp_path, "B.10.35.001,ea,1,0,1,1", stories=2, collapse_drift=0.1), demands
    )
    assert any("collapse was therefore not checked" in line for line in outcome.warnings)
    assert any("one direction only" in line for line in outcome.warnings)
    with pytest.raises(pbee.LossInputError, match="needs drift in x at story 2"):
        pbee.simulate(model_of(tmp_path, "B.10.35.001,ea,all,1,1,1", stories=2), demands)


def test_raw_samples_give_back_the_lognormal_they_came_from(read):
    covariance = np.outer([0.3, 0.5], [0.3, 0.5]) * [[1, 0.6], [0.6, 1]]
    peaks = np.exp(np.random.default_rng(2).multivariate_normal(np.log([4.903, 0.01]), covariance, 3000))
    rows = "".join(f"{index},{floor},{-drift},0\n" for index, (floor, drift) in enumerate(peaks))
    demands = read(",1-PFA-0-1,1-PID-1-1,1-RID-1-1\nUnits,mps2,unitless,rad\n" + rows)
    drift, floor = demands.profiles["drift", "x"], demands.profiles["acceleration_g", "x"]
    assert (floor.median[0], floor.beta[0]) == pytest.approx((0.5, 0.3), rel=0.04)
    assert (drift.median[0], drift.beta[0]) == pytest.approx((0.01, 0.5), rel=0.04)
    assert demands.correlation[0, 2] == pytest.approx(0.6, abs=0.04)
    assert not demands.profiles["residual_drift", "x"].median.any()


def test_samples_with_zeros_keep_their_mean(read):
    demands = read("RID-1-1,PFA-0-1 [g]\n0,0.2\n0,0.3\n0.003,0.5\n0.009,0.6\n")
    residual = demands.profiles["residual_drift", "x"]
    assert residual.median[0] * np.exp(residual.beta[0] ** 2 / 2) == pytest.approx(0.003)
    assert any("only 4 analyses" in line for line in demands.warnings)


def test_analyses_can_be_had_one_by_one_without_those_that_failed(read):
    text = ",PID-1-1,PID-2-1,ERROR\n0,0.01,0.02,0\n1,,,1\n2,0.03,0.04,0\n"
    analyses = read(text, reader=pbee.read_analyses)
    assert [each.profiles["drift", "x"].median.tolist() for each in analyses] == [[0.01, 0.02], [0.03, 0.04]]
    assert "1 analyses marked ERROR" in analyses[0].warnings[0]
    with pytest.raises(pbee.LossInputError, match="holds distributions"):
        read(TWO_DRIFTS, reader=pbee.read_analyses)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,roof\n0,1\n", "not a table of demands"),
        (",PID-1-1\nPID-1-1,1\n", "not a table of demands"),
        (MARGINALS, "no drift"),
        (MARGINALS + "drift,rad,,0.01,,", 'line 2: "drift" is not a demand'),
        (MARGINALS + "PID-3-1,rad,,0.01,,", "outside the building"),
        (MARGINALS + "PID-0-1,rad,,0.01,,", "outside the building"),
        (MARGINALS + "PID-1-0,rad,,0.01,,", "Give 1 for x or 2 for y"),
        (MARGINALS + "PFA-1-1,,,0.3,,", "has no unit"),
        (MARGINALS + "PFA-1-1,mps,,0.3,,", 'has the unit "mps"'),
        (MARGINALS + "PID-1-1,rad,,,,", "Theta_0 is empty"),
        (MARGINALS + "PID-1-1,rad,lognormal,0.01,40,", "Theta_1 is 40"),
        (MARGINALS + "PID-1-1,rad,,0.01,0.4,", "Family is not"),
        (MARGINALS + "PID-1-1,rad,lognormal,1,0.4,0.06", "Check their units"),
        (TWO_DRIFTS + "2-PID-1-1,rad,,0.01,,", "repeats an earlier demand"),
        (",PFA-0-1\n0,150\n1,160\n", "has no unit"),
        (",PID-1-1,PID-2-1\n0,0.01,0.01\n1,0.01,\n", "line 3: PID-2-1 has no number"),
        (",PID-1-1\n1,0.01\n2,0.03\nMean,0.02\n", 'line 4: "Mean" is no analysis'),
        (",PID-1-1\nUnits,rad\n", "no analysis"),
    ],
)
def test_mistakes_in_demands_name_the_file(read, text, message):
    with pytest.raises(QuaketagError, match=f"demands.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",PID-1-1,PID-2-1\nPID-1-1,1,0.5\n", "same demands"),
        (",PID-1-1,PID-2-1\nPID-1-1,1,0.5\nPID-2-1,0.4,1\n", "mirror"),
        (",PID-1-1,PID-2-1\nPID-1-1,1,50\nPID-2-1,50,1\n", "from -1 to 1"),
        (",PID-1-1,PID-2-1\nPID-1-1,0.16,0.1\nPID-2-1,0.1,0.09\n", "must be 1"),
        (",PID-1-1,PID-1-2\nPID-1-1,1,0\nPID-1-2,0,1\n", "not in"),
        (",PID-1-1,PID-2-1,PID-1-2\nPID-1-1,1,1,1\nPID-2-1,1,1,-1\nPID-1-2,1,-1,1\n", "contradict"),
    ],
)
def test_mistakes_in_correlations_name_the_file(read, text, message):
    with pytest.raises(QuaketagError, match=f"correlation.csv.*{message}"):
        read(TWO_DRIFTS, text)


def test_pelicuns_three_ways_to_write_a_normal_agree(tmp_path):
    path = tmp_path / "demands.csv"
    rows = ["PID-1-1,rad,normal,0.01,0.2", "PID-2-1,rad,normal_cov,0.01,0.2", "PID-3-1,%,normal_std,1,0.2"]
    path.write_text("\n".join([",Units,Family,Theta_0,Theta_1", *rows, "PID-4-1,rad,normal_std,0.01,0.002"]))
    shapes = pbee.read_demands(make_building(4), path).shapes.values()
    assert [(shape.family, shape.spread) for shape in shapes] == [("normal", pytest.approx(0.2))] * 4

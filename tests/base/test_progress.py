import pytest

from faid.base.progress import Countdown, format_duration


class Job:
    """A countdown on a clock that the test moves."""

    def __init__(self, *predicted):
        self.now, self.reports = 0, []
        countdown = Countdown(lambda *report: self.reports.append(report), lambda: self.now)
        self.steps = [countdown.add_step(seconds) for seconds in predicted]

    def at(self, now, step, fraction, stage="Working"):
        self.now = now
        self.steps[step](stage, fraction)
        return self.reports[-1]


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "1 s"), (89, "89 s"), (90, "2 min"), (3600, "60 min"), (7000, "2 h"), (3e5, "3 days")],
)
def test_durations(seconds, text):
    assert format_duration(seconds) == text


def test_the_time_left_covers_every_later_step():
    job = Job(10, 30)
    assert job.at(0, 0, None) == ("Working: about 40 s left", 0)
    assert job.at(4, 0, None, "Working: part") == ("Working: part, about 36 s left", 0.1)
    assert job.at(5, 1, 0) == ("Working: about 30 s left", 0.25)


def test_a_step_that_never_reports_is_not_counted_as_work():
    assert Job(10, 30).at(0, 1, 0) == ("Working: about 30 s left", 0)


def test_fractions_that_begin_late_are_of_the_rest_of_the_step():
    job = Job(80)
    job.at(20, 0, None)
    job.at(40, 0, None)
    assert job.at(70, 0, 0.5) == ("Working: about 30 s left", 0.625)


def test_a_slow_machine_corrects_the_prediction_of_later_steps_too():
    job = Job(600, 300)
    job.at(0, 0, None)
    assert job.at(900, 0, 0.5)[0] == "Working: about 28 min left"  # of a true 30
    assert job.at(1800, 1, None)[0] == "Working: about 14 min left"  # of a true 15


def test_a_step_that_overruns_keeps_some_time_and_the_fraction_never_falls():
    job = Job(10)
    job.at(0, 0, None)
    assert job.at(100, 0, None)[0] == "Working: about 20 s left"
    job.at(101, 0, 0.1)
    assert job.reports[1][1] <= job.reports[2][1] < 1

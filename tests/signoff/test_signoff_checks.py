"""The signoff checks that are quick, on small cores, and the runner."""

from dataclasses import replace

import pytest
from signoff import check, faults, integration, node_proofs, planting, run, soft_planting
from signoff.check import Check, Work, design_of
from signoff.integration import SMALL

from faid.gen import CoreConfig, Design
from faid.golden import DecoderSpec
from faid.sim import verify
from support import random_code


@pytest.mark.parametrize("plant", faults.FAULTS, ids=lambda plant: plant.__name__)
def test_the_bench_catches(plant):
    faults.assert_caught(design_of(SMALL), plant)


@pytest.mark.parametrize("plant", faults.FOLDED_SUM_FAULTS, ids=lambda plant: plant.__name__)
@pytest.mark.slow
def test_on_mixed_weights_the_bench_catches(plant):
    faults.assert_caught(design_of(faults.MIXED_FOLDED), plant)


@pytest.mark.parametrize("config", integration.SOFT[:2], ids=["parallel", "folded"])
@pytest.mark.slow
def test_the_bench_catches_a_stuck_reliability_and_a_punctured_bit_in_the_count(config):
    for plant in soft_planting.reliability_is_stuck, soft_planting.punctured_bit_is_counted:
        faults.assert_caught(design_of(config), plant)


def test_the_bench_catches_a_check_left_out_of_the_stopping_test():
    code = random_code(36, 18, seed=1)
    assert code.k == code.n - code.m, "no check may follow from the others"
    design = design_of(replace(SMALL, spec=DecoderSpec(code=code, iterations=2), width=40))
    assert verify(planting.check_left_out_of_stopping(design), only="lone_checks").mismatches


@pytest.mark.slow
def test_lint_is_clean(tmp_path):
    integration.lint(
        Work(tmp_path),
        *map(design_of, [*integration.UNUSUAL[:2], faults.MIXED_FOLDED, *integration.CODECS]),
        *map(design_of, integration.ERASING + integration.SOFT[:2] + integration.BLOCKS),
    )


def test_the_waivers_end_with_the_core():
    own = "module own(input a, input b, output y); assign y = a; endmodule\n"
    warnings = integration.lint_warnings({"own.v": design_of(SMALL).verilog + own})
    assert "UNUSEDSIGNAL" in warnings


def test_two_cores_share_a_simulation(tmp_path):
    integration.two_cores(Work(tmp_path), *map(design_of, integration.PAIR))


def test_fusesoc_runs_the_testbench(tmp_path):
    integration.fusesoc(Work(tmp_path), design_of(SMALL))


@pytest.mark.xdist_group("small core")
@pytest.mark.slow
def test_reset_recovers_from_random_contents():
    integration.start_at_random(design_of(replace(SMALL, width=8)), starts=20)


@pytest.mark.xdist_group("yosys")
def test_the_check_node_is_proved_and_a_wrong_one_is_not(tmp_path):
    design = design_of(SMALL)
    node_proofs.prove(node_proofs.check_node_model(tmp_path, design, "check_node_4"))
    wrong = node_proofs.check_node_model(tmp_path, planting.wrong_minimum(design), "check_node_4")
    with pytest.raises(AssertionError, match="counterexample"):
        node_proofs.prove(wrong)


@pytest.mark.xdist_group("yosys")
def test_the_variable_node_is_proved(tmp_path):
    node_proofs.prove(node_proofs.variable_node_model(tmp_path, design_of(SMALL)))


def test_every_check_names_files_that_exist():
    checks = run.all_checks()
    assert len({each.name for each in checks}) == len(checks)
    assert [p for each in checks for p in each.sources if not any(check.ROOT.glob(p))] == []


def test_a_result_is_reused_until_the_verilog_or_the_check_changes(tmp_path, monkeypatch):
    verilog, source, runs = ["old"], tmp_path / "check.txt", []
    monkeypatch.setattr(check, "ROOT", tmp_path)
    monkeypatch.setattr(check, "design_of", lambda config: Design(config, verilog[0]))
    counted = Check("counted", lambda work, design: runs.append(1), [CoreConfig()], ["*.txt"])

    def runs_so_far():
        counted.result(tmp_path / "records")
        return len(runs)

    source.write_text("old")
    assert [runs_so_far(), runs_so_far()] == [1, 1]
    verilog[0] = "new"
    assert runs_so_far() == 2
    source.write_text("new")
    assert runs_so_far() == 3


def test_a_failure_is_shown_and_resumes_after_its_finished_steps(tmp_path, capsys):
    steps = []

    def fails(work):
        work.once("first", steps.append, 1)
        raise AssertionError("it\nbroke")

    checks = [Check("good", lambda work: "fine", [], []), Check("bad", fails, [], [])]
    records = ["--records", str(tmp_path)]
    assert [run.main(checks, records), run.main(checks, records), steps] == [1, 1, [1]]
    assert capsys.readouterr().out.endswith("good   pass    fine\nbad    FAIL    it broke\n")
    assert run.main(checks, ["good", *records]) == 0

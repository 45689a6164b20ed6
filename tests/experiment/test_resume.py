import pytest
from helpers import assert_logged_once, stored_bits

import sweep
from sweep.algorithms.de import de


def test_only_missing_runs_are_computed(quick):
    quick()
    assert "0 runs to compute, 6 already" in quick().err
    assert "4 runs to compute, 6 already" in quick("runs=5").err
    assert "0 runs to compute" in quick("name=other", "runs=2").err
    assert (len(sweep.load(name="sweep")), len(sweep.load(name="other"))) == (10, 4)
    assert_logged_once("mlruns", cells=2, seeds=range(1, 6))
    quick("runs=5", "store=whole")
    assert stored_bits("mlruns", "sweep") == stored_bits("whole")


@pytest.mark.parametrize("change", ["algo.F=0.6", "budget=601", "dim=11", "problem.start=upper_half", "trace=full"])
def test_a_changed_setting_reuses_nothing(change, quick):
    quick()
    assert "6 runs to compute, 0 already" in quick(change).err


def test_a_new_revision_is_neither_reused_nor_mixed(quick, monkeypatch):
    quick()
    monkeypatch.setattr(de, "revision", 2)
    assert "2 runs to compute" in quick("runs=2", "problem.functions=[1]").err
    assert len(sweep.load()) == 2


def test_failures_are_reported_recorded_and_alone_retried(quick, cli, write, monkeypatch):
    write(
        "conf/moody.py",
        """
        import os, time

        def moody(x):
            if x[0] > 0 and os.environ["MOOD"] == "raise":
                raise ValueError("out of tune")
            if x[0] > 0 and os.environ["MOOD"] == "hang":
                time.sleep(600)
            return x[0] ** 2
        """,
    )
    write("conf/problem/moody.yaml", "_target_: moody.moody\nbounds: [[-1, 1]]\noptimum: 0")
    keys = "-cd conf problem=moody budget=1 runs=8".split()
    monkeypatch.setenv("MOOD", "raise")
    assert "ValueError: out of tune" in quick(*keys, code=1).err
    failed = 8 - len(sweep.load())
    assert 0 < failed < 8
    assert f"{8 - failed} done, {failed} failed, 0 missing" in cli("status").out
    monkeypatch.setenv("MOOD", "hang")
    assert "over the time limit of 0.5 s" in quick(*keys, "time_limit=0.5", code=1).err
    monkeypatch.setenv("MOOD", "calm")
    assert f"{failed} runs to compute" in quick(*keys).err
    assert "8 done, 0 failed, 0 missing" in cli("status").out
    assert_logged_once("mlruns", cells=1, seeds=range(1, 9))


def test_the_time_limit_ends_a_compiled_run(quick):
    assert "over the time limit" in quick("budget=1e11", "runs=1", "time_limit=0.2", code=1).err

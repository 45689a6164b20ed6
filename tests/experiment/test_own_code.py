import pytest

import sweep

SAMPLER = """
from sweep import ops
from share import SHARE

def sampler(run, scale: float = 1.0):
    while ops.running(run):
        ops.evaluate(run, run.upper * ops.uniform(run) * SHARE * scale)
"""


@pytest.fixture
def own(write, quick):
    write("conf/sampler.py", SAMPLER)
    write("conf/share.py", "SHARE = 0.5")
    write("conf/algo/sampler.yaml", "_target_: sampler.sampler")
    write("conf/bowl.py", "def bowl(x, floor=0.0):\n    return x @ x + floor")
    return lambda *argv, code=0: quick("--config-dir", "conf", *argv, code=code)


def test_editing_code_supersedes_its_results_and_loses_none(own, write, cli):
    own("algo=sampler")
    before = sweep.load()
    write("conf/share.py", "SHARE = 0.1")
    assert "3 runs to compute" in own("algo=sampler", "problem.functions=[1]").err
    assert set(sweep.load()["function"]) == {1} and set(sweep.load()["cell"]).isdisjoint(before["cell"])
    assert len(sweep.load(superseded=True)) == 9 and "Superseded" in cli("status").out
    write("conf/share.py", "SHARE = 0.5")
    assert "0 runs to compute" in own("algo=sampler").err
    assert sweep.load().equals(before)


def test_a_parameter_with_only_a_python_default_can_be_set(own):
    own("algo=sampler", "algo.scale=0")
    assert set(sweep.load()["error"]) == {0}


def test_code_that_does_not_compile_stops_the_sweep_at_once(own, write):
    write("conf/sampler.py", SAMPLER.replace("def sampler", "@ops.algorithm\ndef sampler").replace("upper", "uper"))
    error = own("algo=sampler", code=2).err
    assert "does not compile" in error and "uper" in error and 'sampler.py", line 7' in error


def test_a_config_may_interpolate_the_dimension(own, write):
    write("conf/algo/small.yaml", "defaults: [de]\npop_size: ${dim}")
    own("algo=small", "dim=5,6")
    assert sweep.load().groupby(["algo", "dim"]).size().to_dict() == {("small", 5): 6, ("small", 6): 6}


def test_without_an_optimum_tables_show_values(own, write):
    write("conf/problem/bowl.yaml", "_target_: bowl.bowl\nbounds: [[-1, 1], [0, 2]]\nargs: [-7.0]")
    result = own("problem=bowl", "algo=de,rade", "report=true")
    assert "values, not errors" in result.out and "final value" in result.out
    assert sweep.load()["error"].isna().all() and sweep.load()["value"].between(-7, -6.9).all()


def test_a_value_below_the_optimum_fails_the_run(own, write):
    write("conf/problem/bowl.yaml", "_target_: bowl.bowl\nbounds: [-1, 1]\noptimum: 5")
    assert "below the optimum 5.0" in own("problem=bowl", code=1).err
    assert sweep.load().empty


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_yaml_as_people_save_it(encoding, own, write):
    write("conf/algo/wide.yml", "defaults: [de, _self_]\r\nF: 9e-1\r\npop_size: 1e1\r\n".encode(encoding))
    own("algo=wide")
    own("algo=de", "algo.F=0.9", "algo.pop_size=10")
    assert sweep.load().groupby("function")["cell"].nunique().tolist() == [1, 1]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("algo/bad.yaml", "defaults: [de]\npopsize: 5", "unknown parameter 'popsize'"),
        ("algo/bad.yaml", "defaults: [de]\nF: 1\nF: 2", "'F' is given twice"),
        ("algo/bad.yaml", "target: sampler.sampler", "_target_ must name"),
        ("algo/bad.yaml", "_target_: nowhere.f", "there is no nowhere.py"),
        ("algo/bad.yaml", "F: [1", "line"),
        ("problem/bad.yaml", "_target_: bowl.bowl\nbonds: [0, 1]", "unknown key 'bonds'. Did you mean bounds"),
        ("problem/bad.yaml", "_target_: bowl.bowl\nbounds: [[0, 1], [3, 2]]", "coordinate 1 are reversed"),
        ("experiment/bad.yaml", "rnus: 3", "unknown key 'rnus'"),
    ],
)
def test_a_faulty_config_is_named(file, text, message, own, write):
    write(f"conf/{file}", text)
    line = own(f"{file.partition('/')[0]}=bad", code=2).err.splitlines()[-1]
    assert "bad.yaml" in line and message in line


def test_an_own_experiment(cli, write):
    write(
        "conf/experiment/thesis.yaml",
        """
        runs: 2
        budget: 200
        competitors: [algo=rade, "algo=de algo.F=0.4,0.6"]
        problems: ["problem=classic problem.functions=[1-2] dim=3"]
        """,
    )
    runs = sweep.run(experiment="thesis", config_dir="conf", executor="local", report=False)
    assert runs.groupby("algo").size().to_dict() == {"de[F=0.4]": 4, "de[F=0.6]": 4, "rade": 4}

import re

import pytest

from islands_core import Categorical, InputError, Integer, Real
from islands_core.study.config.files import validate
from islands_core.study.study import Study

OWN = """
from islands_core import Algorithm, Categorical, Real

class Own(Algorithm):
    tries, weight = 3, 0.5
    search_space = {
        "cache": Categorical(["off", "on", "none"]),
        "size": Real(1, 9, log=True, when="cache == 'on'"),
    }
    cache, size = "off", 2.0

    def ask(self): ...
    def tell(self, x, f): ...
"""


@pytest.fixture
def study(tmp_path):
    def load(ranges, *changes, algorithms="[DE, PSO, own.py:Own]"):
        (tmp_path / "own.py").write_text(OWN)
        (tmp_path / "s.yaml").write_text(
            f"algorithms: {algorithms}\nislands: {{counts: []}}\nproblems: {{evaluation: [1]}}\n"
            f"tuning: {{algorithms: {{ranges: {ranges}}}}}"
        )
        return Study.from_file(str(tmp_path / "s.yaml"), changes, tmp_path)

    return load


def spaces(study):
    return {job.contender.name: job.space for job in study.jobs_of("tune_algorithms")}


@pytest.mark.parametrize(
    ("algorithm", "name", "written", "meaning"),
    [
        ("DE", "perturbation", "[0, 1]", Real(0, 1)),
        ("DE", "perturbation", "{low: 1e-2, log: yes}", Real(0.01, 2, log=True)),
        ("DE", "perturbation", "[0.9, 0.1, 0.5]", Categorical([0.1, 0.5, 0.9], ordered=True)),
        ("DE", "population", "10-2000", Integer(10, 2000, log=True)),
        ("DE", "population", "{choices: [200, 20]}", Categorical([20, 200], ordered=True)),
        ("PSO", "inertia", "[0, 1]", Real(0, 1)),
        ("PSO", "updating", "[deferred, immediate]", Categorical(["deferred", "immediate"])),
        ("PSO", "c1", "{when: c2 > 1}", Real(0.1, 3, when="c2 > 1")),
        ("Own", "tries", "[1, 5]", Integer(1, 5)),
        ("Own", "tries", "{low: 1, high: 5, type: real}", Real(1, 5)),
        ("Own", "weight", "[0, 1]", Real(0, 1)),
        ("Own", "size", "[0, 4]", Real(0, 4, when="cache == 'on'")),
        ("Own", "cache", "[none, off]", Categorical(["off", "none"])),
    ],
)
def test_a_range_keeps_what_it_does_not_mention(study, algorithm, name, written, meaning):
    loaded = study(f"{{{algorithm}: {{{name}: {written}}}}}")
    assert spaces(loaded)[algorithm][name] == meaning
    assert validate(loaded.config.model_dump(mode="json"), loaded.directory) == loaded.config


def test_a_range_can_come_from_the_command_line(study):
    loaded = study("{}", "tuning.algorithms.ranges.DE.perturbation=[0.5,1]")
    assert spaces(loaded)["DE"]["perturbation"] == Real(0.5, 1)


def test_a_condition_reads_a_fixed_parameter(study):
    found = spaces(study("{}", algorithms="['a=own.py:Own(cache=on)', 'b=own.py:Own(cache=off)']"))
    assert [set(found[name].centre()) for name in "ab"] == [{"population", "size"}, {"population"}]


def test_a_range_reruns_its_own_algorithm_alone(study):
    ranges = "{}", "{Own: {tries: [1, 5]}}", "{Own: {tries: {low: 1, high: 5, type: real}}}"
    names = [[job.name for job in study(text).jobs_of("tune_algorithms")] for text in ranges]
    assert [len(set(column)) for column in zip(*names, strict=True)] == [1, 1, 3]


@pytest.mark.parametrize(
    ("ranges", "cause"),
    [
        ("[0, 1]", "must name each algorithm"),
        ("{perturbation: [0, 1]}", "must name each parameter"),
        ("{De: {perturbation: [0, 1]}}", "the study has no 'De'"),
        ("{DE: {perturbaton: [0, 1]}}", "did you mean 'perturbation'"),
        ("{DE: {perturbation: [1, 0]}}", "needs low ≤ high"),
        ("{DE: {perturbation: [0, 1e999]}}", "finite numbers"),
        ("{DE: {perturbation: [a, b]}}", "is a number"),
        ("{DE: {perturbation: {min: 0}}}", "has no key 'min'"),
        ("{DE: {perturbation: {low: 0, choices: [1]}}}", "mixes"),
        ("{DE: {perturbation: []}}", "must be [low, high]"),
        ("{DE: {crossover_probability: [0, 2]}}", "from 0 to 1"),
        ("{DE: {population: [10.5, 20]}}", "is a whole number"),
        ("{DE: {population: [10, 1000000]}}", "budget.evaluations must be at least"),
        ("{Own: {population: [1, 10]}}", "population must be"),
        ("{PSO: {inertia: {low: 0}}}", "needs numbers as low and high"),
        ("{PSO: {updating: [deferred, imediate, deferred2]}}", "imediate"),
        ("{PSO: {c1: {when: c3 > 1}}}", "there is no parameter c3"),
        ("{Own: {cache: [of, on]}}", "has no choice 'of'"),
    ],
)
def test_a_mistake_in_a_range_is_named(study, ranges, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        study(ranges)


def test_a_parameter_cannot_be_both_fixed_and_ranged(study):
    with pytest.raises(InputError, match="is fixed in algorithms"):
        study("{DE: {perturbation: [0, 1]}}", algorithms="[DE(perturbation=0.5)]")

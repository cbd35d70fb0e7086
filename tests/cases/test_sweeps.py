from fractions import Fraction

from msc_core._base.errors import RefusedError


def names(batch):
    assert not batch.errors
    return [case.name for case in batch.cases]


def test_lists_sweep_in_the_order_written(load):
    batch = load('[[case]]\nname = "c"\nprotocol = "chan_v2"\nrounds = [3, 4]\nd5_flags = [0, 13]\np = [0.1, 0.2]')
    assert names(batch) == [f"c[rounds={rounds},d5_flags={flags}]" for rounds in (3, 4) for flags in (0, 13)]
    growth, check = batch.cases[1].definition.stages[2:4]
    assert (growth.rounds, len(check.flags)) == (3, 13)


def test_an_unnamed_case_is_named_after_its_protocol_and_parameters(load):
    batch = load('[[case]]\nprotocol = ["gidney", "chan_v1"]\ndistance = 5\nrounds = [2]')
    assert names(batch) == ["gidney[distance=5,rounds=2]", "chan_v1[distance=5,rounds=2]"]


def test_noise_sweeps(load):
    batch = load("""
        noise = ["uniform", { model = "biased", bias = [1, 0.1] }]
        [[case]]
        name = "top"
        protocol = "gidney"
        [[case]]
        name = "own"
        protocol = "gidney"
        noise = { idle = 0, stages = { injection = [0, "1/2"] } }
    """)
    assert names(batch) == [
        "top[noise=uniform]",
        "top[noise=biased(bias=1)]",
        "top[noise=biased(bias=0.1)]",
        "own[noise.stages.injection=0]",
        "own[noise.stages.injection=1/2]",
    ]
    assert batch.cases[2].noise.bias == Fraction(1, 10)
    assert (batch.cases[4].noise.idle, batch.cases[4].noise.stages) == (0, {"injection": Fraction(1, 2)})


def test_unnamed_cases_that_differ_only_in_noise_are_told_apart(load):
    batch = load(
        '[[case]]\nprotocol = "gidney"\n[[case]]\nprotocol = "gidney"\nnoise = { model = "biased", bias = [2] }'
    )
    assert names(batch) == ["gidney", "gidney[noise=biased(bias=2)]"]


def test_a_bad_row_loses_no_other_and_is_reported_once(load):
    batch = load('[[case]]\nname = "c"\nprotocol = "chan_v2"\nrounds = [0, 4]\nd3_flags = [0, 1]')
    assert (len(batch.cases), len(batch.errors)) == (2, 1)


def test_a_sweep_past_the_limit_is_refused_before_it_is_expanded(load):
    many = list(range(500))
    lists = "\n".join(f"noise.{key} = {many}" for key in ("idle", "reset", "measurement", "two_qubit"))
    batch = load(f'[[case]]\nprotocol = "gidney"\n{lists}\n[[case]]\nprotocol = "gidney"')
    (error,) = batch.errors
    assert isinstance(error, RefusedError) and "62,500,000,000 rows, and the limit is 1,000" in str(error)
    assert len(batch.cases) == 1


def test_a_config_past_the_limit_is_refused(load):
    batch = load(f"noise.idle = {list(range(1000))}\n" + '[[case]]\nprotocol = "gidney"\n' * 6)
    assert not batch.cases and "limit of 5,000" in str(batch.errors[0])

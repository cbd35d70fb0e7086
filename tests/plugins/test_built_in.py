"""The nine circuits of the paper, through the public test kit. The values are Wan and Zapirain's, arXiv:2609.18922."""

import pytest
from reference import shared_file

import msc_core
from msc_core.testing import check_protocol

# Qubits, locations, relevant locations, fault distance, and the coefficients of P_L from the leading one up.
PUBLISHED = {
    "gidney_d3": (15, 518, 402, 2, ["32/75", "2009039/4500"]),
    "gidney_d5": (42, 3564, 1996, 3, ["574/375"]),
    "rp2_d3": (25, 678, 678, 2, ["131/450", "9874093/10800", "17172616651/540000"]),
    "rp2_d5": (61, 2405, 2405, 3, ["10439/13500", "20300775541/51840000"]),
    "fold_d3": (20, 374, 310, 3, ["3909023513/41674500", "23378177959691/12602368800"]),
    "fold_d5": (55, 2116, 1947, 4, ["3493956797/17781120000"]),
    "chan_v1_d3": (17, 658, 474, 3, ["8514181/13500", "3637750171/101250"]),
    "chan_v1_d5": (55, 5071, 2308, 4, ["53656/16875"]),
    "chan_v2_d5": (55, 5537, 2576, 5, ["350644373171/540000"]),
}


@pytest.mark.parametrize("case", PUBLISHED)
def test_published_values(case):
    qubits, locations, relevant, distance, terms = PUBLISHED[case]
    check_protocol(
        case,
        qubits=qubits,
        locations=locations,
        relevant_locations=relevant,
        fault_distance=distance,
        series=[0] * distance + terms,
    )


@pytest.mark.parametrize("case", ["rp2_d3", "rp2_d5", "fold_d3", "fold_d5"])
def test_acceptance_and_sizes_are_those_of_the_reference_circuit(case):
    ours, theirs = (msc_core.compute(target, order=3) for target in (case, shared_file(f"circuits/{case}.stim")))
    for field in ("qubits", "locations", "relevant_locations", "a", "e"):
        assert getattr(ours, field) == getattr(theirs, field)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "terms"),
    [
        ("rp2_d3", [0, 0, *PUBLISHED["rp2_d3"][-1], "27243842363149/24300000"]),
        ("rp2_d5", [0, 0, 0, *PUBLISHED["rp2_d5"][-1], "616219992737/1728000"]),
        ("fold_d3", [0, 0, 0, *PUBLISHED["fold_d3"][-1], "21954457843901229433/396974617200000"]),
        ("fold_d5", [0, 0, 0, 0, *PUBLISHED["fold_d5"][-1], "140969009479148306917/1411465305600000"]),
    ],
)
def test_fifth_order(case, terms):
    check_protocol(case, series=terms)

"""Semiwebs and drawings."""

from collections import Counter
from xml.etree import ElementTree

import oracle
import pytest
from pydantic import TypeAdapter, ValidationError
from reference import shared_file

import msc_core
from msc_core._analysis.explain.diagram import Diagram
from msc_core._analysis.explain.drawing import draw
from msc_core._analysis.explain.faults import Placed, pattern_of
from msc_core._analysis.explain.semiwebs import detector_semiweb, non_web_detectors
from msc_core._analysis.listing import Listing
from msc_core._engines.compiler import compile_circuit
from msc_core._present.figures.circuit import circuit_view, lattice_view
from msc_core._present.figures.style import PAULIS

NON_WEBS = {"gidney_d3": (7, 14, 16, 18), "gidney_d5": (7, 19, 20, 23, 69, 89, 91, 93, 95, 97, 99, 101, 103, 105)}


def written_on(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


@pytest.fixture(params=["plugin", "file"])
def source(request):
    return lambda case: case if request.param == "plugin" else shared_file(f"circuits/{case}.stim")


@pytest.mark.parametrize("case", NON_WEBS)
def test_the_detectors_that_are_not_pauli_webs(listing, source, case):
    found = listing(source(case))
    assert non_web_detectors(found.compiled) == NON_WEBS[case]


def test_just_those_detectors_have_defects(listing):
    found = listing("gidney_d3")
    assert tuple(index for index in range(20) if detector_semiweb(found, index).shifts) == NON_WEBS["gidney_d3"]


def test_detector_14_has_sixteen_defects(source):
    found = msc_core.explain(source("gidney_d3"), detector=14)
    expected = {(f"{gate} {q}", shift): 2 for gate, shift in (("T", "pi/2"), ("T_DAG", "-pi/2")) for q in (0, 3, 7, 10)}
    assert Counter((defect.gate, defect.shift) for defect in found.semiweb.defects) == expected
    assert sum(text.startswith("★") for text in texts(found.svg())) == 16


def test_incoming_paulis(source):
    def semiweb(pauli):
        found = msc_core.explain(source("gidney_d3"), incoming=pauli).semiweb
        return found.outgoing, [(defect.gate, defect.shift) for defect in found.defects]

    exits = [(f"T {qubit}", "-pi/2") for qubit in (0, 3, 9, 10, 12, 13)]
    assert semiweb("X7") == ("X0*X3*X9*X10*X12*X13", [("T_DAG 7", "pi/2"), *exits])
    assert semiweb("Z0")[1] == semiweb("Z3")[1] == [("MX 7", "pi"), ("MX 6", "pi")]
    assert semiweb("Z0*Z3") == ("Z0*Z3", [])
    assert ("T 0", "-pi/2") in semiweb("X0")[1] and ("T 0", "-pi/2") not in semiweb("X0*X7")[1]


@pytest.mark.parametrize("seed", range(10))
def test_any_circuit_can_be_drawn(seed):
    listing = Listing(compile_circuit(oracle.random_circuit(seed)))
    non_webs = non_web_detectors(listing.compiled)
    for detector in range(len(listing.space.detectors)):
        trace = detector_semiweb(listing, detector)
        assert set(trace.start.values()) <= {"Z"}  # The semiweb closes on the initial |0⟩ states.
        assert bool(trace.shifts) == (detector in non_webs)
        assert any(text.startswith("★") for text in written_on(circuit_view(draw(listing, "", trace=trace)))) == bool(
            trace.shifts
        )
    pattern = pattern_of(listing, [Placed(index, 0) for index in range(len(listing.space.locations))])
    diagram = draw(listing, "all", pattern=pattern)
    glyphs = [glyph for layer in diagram.layers for column in layer.columns for glyph in column]
    assert sum(glyph.style == "fault" for glyph in glyphs) == len(pattern.faults)
    assert written_on(circuit_view(diagram))[0] == written_on(lattice_view(diagram))[0] == "all"


def test_a_large_circuit_gives_a_small_drawing_that_survives_json(listing):
    large = listing("chan_v2_d5")
    relevant = [index for index, location in enumerate(large.space.locations) if location.relevant]
    diagram = draw(large, "far apart", pattern=pattern_of(large, [Placed(index, 0) for index in relevant[5::800]]))
    assert len(diagram.wires) <= 32 and len(diagram.layers) <= 24 and any(layer.skipped for layer in diagram.layers)
    adapter = TypeAdapter(Diagram)
    assert adapter.validate_json(adapter.dump_json(diagram)) == diagram
    with pytest.raises(ValidationError, match="does not match"):
        adapter.validate_python(adapter.dump_python(diagram) | {"wires": [0], "sites": []})


def test_drawings_have_coordinates_and_stims_colours(written):
    text = "QUBIT_COORDS(1, 2) 0; SHIFT_COORDS(10, 0); QUBIT_COORDS(1, 2.5, 7) 1; X_ERROR(0.001) 0; CX 0 1 1 2; M 2; "
    found = msc_core.explain(written(text + "OBSERVABLE_INCLUDE(0) rec[-1]"), parts="witness")
    assert {"(1, 2)", "(11, 2.5)"} <= set(written_on(found.figure()))
    assert {"11", "X0"} <= set(written_on(found.figure("lattice")))
    assert PAULIS == {"X": "#ff4040", "Y": "#59ff7a", "Z": "#4da6ff"} and found.svg().count("#ff4040") > 2


def test_names_stay_text(written):
    text = "# stage: <b>&\x07; X_ERROR(0.001) 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"
    found = msc_core.explain(written(text, "<script>.stim"), parts="witness")
    assert texts(found.svg())[0].startswith("<script>: witness of 1 fault")
    assert "<script>" not in found.svg() and "<script>" not in found.text("markdown")

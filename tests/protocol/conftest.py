import pytest

from msc_core.protocol import Code, Definition, Injection, NoiselessReadout, Stage

ORIGIN = (0, 0)


@pytest.fixture
def scripted():
    """Makes a definition of one stage, "script", which a function writes."""

    def define(write, **options):
        class Script(Stage):
            takes = leaves = None

            def emit(self, builder):
                write(builder)

        return Definition([Script(name="script")], **options)

    return define


@pytest.fixture
def bare_qubit():
    """An unencoded T state: RX, T, and a readout that goes through no T pattern."""

    class Prepare(Injection):
        def emit(self, builder):
            builder.reset("X", [ORIGIN])
            builder.tick()
            builder.gate("T", [ORIGIN])

    code = Code("bare", data=[ORIGIN], x_faces=[], z_faces=[], logical_x=[ORIGIN], logical_z=[ORIGIN])
    return Definition([Prepare(code), NoiselessReadout(code)])

"""The ways to name a noise model, and a device's calibration."""

import math
from fractions import Fraction

import pytest

import msc_core
from msc_core._base.errors import InputError
from msc_core._cases.noise import read_noise
from msc_core._circuit.reader import parse_circuit
from msc_core.protocol import UniformNoise
from msc_core.protocol._assembly import with_noise
from msc_core.protocol._models import BiasedNoise

CIRCUIT = "QUBIT_COORDS(5, 0) 0\nQUBIT_COORDS(5, 1) 1\nR 0 1\nTICK\nH 0\nTICK\nCX 1 0\nTICK\nM 0"
RATES = """\
qubit,partner,one_qubit,two_qubit,reset,measurement,idle
default,,0.0005,0.004,0.002,0.01,0.0003
0,,0.00041,,0.0015,0.0123,
0,1,,0.0052,,,
"""
NOISE_OF_RATES = [
    ("X_ERROR", (0,), 0.0015),
    ("X_ERROR", (1,), 0.002),
    ("DEPOLARIZE1", (0,), 0.00041),
    ("DEPOLARIZE1", (1,), 0.0003),
    ("DEPOLARIZE2", (1, 0), 0.0052),
    ("M", (0,), 0.0123),
    ("DEPOLARIZE1", (0,), 0.0003),
    ("DEPOLARIZE1", (1,), 0.0003),
]
DEFAULTS = "one_qubit = 0.0005\ntwo_qubit = 0.004\nreset = 0.002\nmeasurement = '1%'\nidle = 3e-4\n"


@pytest.fixture
def noise_of(tmp_path):
    """Each channel that a calibration puts on a circuit, with its probabilities."""

    def channels(table, name="chip.csv", encoding="utf-8", text=CIRCUIT):
        (tmp_path / name).write_bytes(table.encode(encoding))
        circuit = with_noise(parse_circuit(text), read_noise(tmp_path / name).item)
        noisy = (one for one in circuit.instructions if one.args and one.name != "QUBIT_COORDS")
        return [(one.name, one.targets, *(float(arg * circuit.p) for arg in one.args)) for one in noisy]

    return channels


@pytest.mark.parametrize(
    "value",
    [
        "biased(bias=100, idle=1/10, stages.growth=0)",
        "biased:bias=1e2,idle=0.1,stages.growth=0",
        {"model": "biased", "bias": 100, "idle": 0.1, "stages": {"growth": 0}},
        BiasedNoise(bias=100, idle="1/10", stages={"growth": 0}),
    ],
)
def test_every_spelling_gives_the_model(value):
    assert read_noise(value).item == BiasedNoise(bias=100, idle="1/10", stages={"growth": 0})


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("unifrom", "--noise: unknown noise model.*Did you mean 'uniform'"),
        ("biased(biass=3)", "Did you mean 'bias'"),
        ("uniform(idle=-1)", "not negative"),
        ("uniform(idle=1,idle=2)", "set twice"),
        ("calibration", '"file" is missing'),
        ("gone.csv", "gone.csv: no such file"),
        (UniformNoise, "is no noise model"),
    ],
)
def test_a_bad_spelling(value, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        read_noise(value)


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        (RATES, "utf-8"),
        ("sep=;\r\nChip 7;;\r\n\r\n" + RATES.replace(",", ";").replace(".", ",") + ";;;\r\n", "utf-8-sig"),
        (RATES.replace(",", "\t").replace("0.01\t", "1.00E-02\t").replace("0.0123", "1.23 %"), "utf-16"),
        (RATES.replace("0,1,", "Q1-Q0,,").replace("0,,0.00041", "0.0,,0.00041") + "Mean,,1,1,1,1,1\n", "utf-8"),
        (
            'Qubit,Remark,"1Q gate\nerror",Reset error,Readout error,Idle\n,,,[%],,\n'
            '*,,5e-4,0.2,0.01,3e-4\n0,"très\nbon",4.1e-4,0.15,0.0123,n/a\n\nControl,Target,CZ error\n0,1,0.0052\n',
            "utf-8",
        ),
        (
            "qubit,partner,x,y,one_qubit,two_qubit,reset,measurement,idle\n"
            "a,,5,1,,,0.002,,0.0003\nb,,5,0,0.00041,,0.0015,0.0123,0.0003\na,b,,,,0.0052,,,\n",
            "utf-8",
        ),
    ],
)
def test_rates_as_spreadsheets_save_them(noise_of, table, encoding):
    assert noise_of(table, encoding=encoding) == NOISE_OF_RATES


def test_rates_in_toml(noise_of):
    own = "[qubit.0]\none_qubit = 0.00041\nreset = 0.0015\nmeasurement = 0.0123\n[pair.0-1]\ntwo_qubit = 0.0052"
    assert noise_of(DEFAULTS + own, "chip.toml") == NOISE_OF_RATES


def test_coherence_times_act_for_as_long_as_the_layer_lasts(noise_of):
    table = 'qubit,T1 (µs),T2 (µs),one_qubit_time_ns,measurement_time\n0,80,60,25,0.5 us\n1,"1,200",40.5,25,0.5 us\n'

    def twirled(time, t1, t2):
        flip = (1 - math.exp(-time / t1)) / 4
        return [pytest.approx(value, rel=1e-5) for value in (flip, flip, (1 - math.exp(-time / t2)) / 2 - flip)]

    assert noise_of(table, encoding="cp1252", text="H 0\nM 1") == [
        ("PAULI_CHANNEL_1", (0,), *twirled(0.025, 80, 60)),
        ("PAULI_CHANNEL_1", (1,), *twirled(0.5, 1200, 40.5)),
        ("PAULI_CHANNEL_1", (0,), *twirled(0.475, 80, 60)),
    ]


def test_a_uniform_device_gives_a_protocol_the_uniform_result(tmp_path):
    path = tmp_path / "chip.csv"
    path.write_text("qubit,one_qubit,two_qubit,reset,measurement,idle,owner\ndefault" + ",0.002" * 5 + ",me")
    device = msc_core.compute("gidney_d3", noise=path, as_written=True, cache=False)
    uniform = msc_core.compute("gidney_d3", p=0.002, cache=False)
    assert (device.L, device.points[0].p, device.points[0].P_L) == (uniform.L, Fraction(1, 500), uniform.points[0].P_L)
    assert "holds at p = 0.002, its median two-qubit error" in " ".join(device.notes)
    assert 'not used: "owner"' in " ".join(device.notes)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a,b\n1,2", "csv:1: no header"),
        ("qubit,reset\n", "no values"),
        ("qubit,reset\n0,0.001\n1,0.001", "no one_qubit value for qubit 0"),
        ("qubit,reset\n0,high", r"csv:2: column 2 \(reset\): 'high' is not a number"),
        ("qubit,reset\n0,0.998", "not the fidelity"),
        ("qubit,reset\n0,-0.1", "negative"),
        ("qubit,reset\n0,0,001", "column 3: the header has only 2 columns"),
        ("qubit,reset\n,0.001", "names no qubit"),
        ("qubit,reset\n0,0.001\n0,0.002", "csv:3: qubit 0 already has another reset, at .*csv:2"),
        ("qubit,reset,mesurement\n0,0.001,0.01", "Did you mean 'measurement'"),
        ("qubit,reset\n0-1,0.001", "belongs to one qubit"),
        ("qubit,two_qubit\n01-Feb,0.001", "which of the circuit's qubits is 'feb'"),
        ("qubit,t1\n0,80", "needs a unit of time"),
        ("qubit;t1_us\n0;1,200", "may be a whole number or a decimal"),
        ("qubit,t1_us,t2_us\n0,10,21", "csv:2: T2 is more than twice T1"),
        ("qubit,t1_us\ndefault,10", "no reset_time value for qubit 0"),
        ("qubit,x,reset\n0,1,0.001", "both x and y"),
    ],
)
def test_a_bad_table_is_refused_by_its_place(noise_of, table, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        noise_of(table)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[qubit.0]\n\nrest = 0.1", "toml:3: unknown key.*Did you mean 'reset'"),
        ("[pair.3]\ntwo_qubit = 0.1", "toml:1: '3' does not name a pair"),
        ("qubit = 3", "a table for each qubit"),
        ("idle = true", "not a number"),
        ("format_version = 2", "reads version 1"),
    ],
)
def test_bad_toml_is_refused_by_its_place(noise_of, text, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        noise_of(text, "chip.toml")

import math
import random
from fractions import Fraction

import pytest
from gmpy2 import mpq
from reference import shared_file

from msc_core import InputError, Samples
from msc_core._analysis.report.samples import LIKELIHOOD_FACTOR, rate, read_samples

HEADER = "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts\n"
AT_P = '"{""p"":0.001}"'


def read(tmp_path, text, encoding="utf-8", **described):
    path = tmp_path / "mine.csv"
    path.write_bytes(text.encode(encoding))
    return read_samples([Samples(path, **described)])


def counts(series):
    return [(point.p, point.shots, point.errors, point.discards) for point in series.points]


def test_batches_of_a_task_are_merged_and_series_named_by_what_differs(samples):
    small, large = read_samples([Samples(samples)])
    assert (small.name, large.name) == ("mine: d=3", "mine: d=5")
    assert counts(small) == [(mpq(1, 1000), 3_000_000, 42, 900_000), (mpq(1, 500), 500_000, 90, 260_000)]


def test_files_with_one_label_are_pooled_but_one_file_counts_once(samples, tmp_path):
    other = tmp_path / "more.csv"
    other.write_text(samples.read_text())
    files = [Samples(path, label="run", where={"d": 5}) for path in (samples, other, samples)]
    assert [counts(series) for series in read_samples(files)] == [[(mpq(1, 1000), 18_000_000, 0, 15_400_000)]]


def test_counts_past_64_bits_stay_exact(tmp_path):
    (series,) = read(tmp_path, HEADER + 2 * f"{2**70 + 1},3,{2**69},1,d,id,{AT_P},\n")
    assert (series.points[0].shots, series.points[0].kept) == (2**71 + 2, 2**70 + 2)


@pytest.mark.parametrize("p", ["1e-3", 0.001, Fraction(1, 1000)])
def test_null_metadata_takes_the_users_p_and_label(tmp_path, p):
    (series,) = read(tmp_path, HEADER + "10,1,2,1,d,id,null,\n", p=p, label="proxy")
    assert (series.name, counts(series)) == ("proxy", [(mpq(1, 1000), 10, 1, 2)])


def test_p_may_be_under_another_key(tmp_path):
    (series,) = read(tmp_path, HEADER + '10,1,2,1,d,id,"{""noise"":0.002}",\n', p="noise")
    assert series.points[0].p == mpq(1, 500)


def semicolons(text):
    return "\n".join(
        ";".join(line.replace('}",', '}";').split(",", 6)) for line in text.replace("a,c", "a;c").split("\n")
    )


@pytest.mark.parametrize(
    "change, encoding",
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text, "utf-16"),
        (lambda text: "Résultats, été\n\n" + text + ",,,,,,,\n\n", "cp1252"),
        (semicolons, "utf-8"),
        (lambda text: "sep=;\n" + semicolons(text).replace("1000000", "1.000.000").replace(".5;", ",5;"), "utf-8"),
        (lambda text: text.replace("shots", "Shots").replace("  12,", "12.0,"), "utf-8"),
        (lambda text: text.replace("\n   2000000", "\n" + HEADER + "2000000"), "utf-8"),
    ],
)
def test_other_spellings_give_the_same_samples(tmp_path, samples_text, change, encoding):
    assert read(tmp_path, change(samples_text), encoding) == read(tmp_path, samples_text)


@pytest.mark.parametrize(
    "row, message",
    [
        (f"10,many,2,1,d,b,{AT_P},", r"column 2 \(errors\): 'many' is not a count"),
        (f"10,1,-2,1,d,b,{AT_P},", r"column 3 \(discards\): '-2' is not a count"),
        (f",1,2,1,d,b,{AT_P},", r"column 1 \(shots\): the count is missing"),
        (f"3.1E+10,1,2,1,d,b,{AT_P},", r"column 1 \(shots\): .*may have rounded"),
        (f"5.000,1,2,1,d,b,{AT_P},", r"column 1 \(shots\): '5.000' may mean 5 or 5000"),
        (f"10,1,11,1,d,b,{AT_P},", r"column 3 \(discards\): 11 discards are more than the 10 shots"),
        (f"10,9,2,1,d,b,{AT_P},", r"column 2 \(errors\): 9 errors are more than the 8 kept"),
        ("10,1", r"column 3 \(discards\): the row ends"),
        (f"10,1,2,1,d,b,{AT_P},,7", "column 9: the header has only 8"),
        ('10,1,2,1,d,b,"{""p"":0.0', r"column 7 \(json_metadata\): .* is not JSON"),
        ("10,1,2,1,d,b,null,", r"column 7 \(json_metadata\): there is no 'p'(.|\n)*--samples-p"),
        ('10,1,2,1,d,b,"{""p"":3}",', r"column 7 \(json_metadata\): p: 3 is not a probability"),
        (f"10,1,2,1,other,a,{AT_P},", r"column 6 \(strong_id\): .*mine.csv:2 has the same strong_id"),
    ],
)
def test_a_malformed_row_is_named_by_file_line_and_column(tmp_path, row, message):
    with pytest.raises(InputError, match=r"mine\.csv:3: " + message):
        read(tmp_path, f"{HEADER}10,1,2,1,d,a,{AT_P},\n{row}\n")


@pytest.mark.parametrize(
    "text, described, message",
    [
        ("", {}, "mine.csv:1: no header"),
        (HEADER, {}, "no samples"),
        (HEADER.replace("discards", "discard") + "1,0,0\n", {}, "no column 'discards'.\nIs 'discard' meant"),
        (f"{HEADER}10,1,2,1,d,a,{AT_P},", {"where": {"decodr": "d"}}, "Did you mean 'decoder'"),
        (f"{HEADER}10,1,2,1,d,a,{AT_P},", {"where": {"decoder": "e"}}, "no row has decoder=e"),
        (f"{HEADER}10,1,2,1,d,a,null,", {"p": "2"}, "not a probability"),
    ],
)
def test_a_file_without_usable_rows_is_refused(tmp_path, text, described, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **described)


def test_damaged_files_are_read_or_refused_cleanly(tmp_path, samples_text):
    generator, outcomes = random.Random(5), set()
    for _ in range(400):
        at = generator.randrange(len(samples_text))
        text = (
            samples_text[:at]
            + generator.choice([*'",;\n-.e{}[9', "NaN", ""])
            + samples_text[at + generator.randrange(4) :]
        )
        try:
            outcomes.add(bool(read(tmp_path, text)))
        except InputError as error:
            assert "mine.csv:" in error.place
            outcomes.add(False)
    assert outcomes == {True, False}


def test_the_ends_of_an_interval_are_a_fixed_factor_less_likely():
    generator = random.Random(1)
    for _ in range(100):
        trials = generator.randrange(5, 10 ** generator.randrange(2, 8))
        hits = generator.randrange(1, min(trials - 1, 10 ** generator.randrange(1, 8)))
        low, best, high = rate(hits, trials)
        at = [hits * math.log(q) + (trials - hits) * math.log1p(-q) for q in (low, best, high)]
        assert low < best == pytest.approx(hits / trials) and best < high
        assert [at[1] - at[0], at[1] - at[2]] == pytest.approx([math.log(LIKELIHOOD_FACTOR)] * 2, rel=1e-4)


def test_intervals_at_the_extremes():
    assert rate(0, 10**30) == (0, 0, pytest.approx(math.log(1000) / 1e30, abs=0))
    assert rate(3, 3) == pytest.approx((0.1, 1, 1))
    low, best, high = rate(10**20, 4 * 10**20)
    assert high - best == pytest.approx(math.sqrt(2 * math.log(1000) * 3 / 16 / 4e20), rel=1e-3, abs=0)


def test_published_samples():
    series = read_samples(
        [Samples(shared_file("samples/gidney.csv")), Samples(shared_file("samples/rp2_d3_s_proxy.csv"), p=0.001)]
    )
    assert [(one.name, len(one.points)) for one in series] == [
        ("gidney: perfectionist, d1=3", 3),
        ("gidney: perfectionist, d1=5", 3),
        ("gidney: vec_intercept_t, d1=3", 6),
        ("rp2_d3_s_proxy", 1),
    ]
    low, _, high = rate(series[0].points[1].errors, series[0].points[1].kept)
    assert low < 3.416626469e-7 < high

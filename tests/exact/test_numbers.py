import math
import random
from decimal import Decimal, localcontext
from itertools import islice

import pytest
from gmpy2 import is_prime, mpq, mpz

from msc_core._base.errors import InputError
from msc_core._exact.interval import Interval
from msc_core._exact.number import components, enclose, format_exact, parse_exact, with_root_two
from msc_core._exact.primes import certified_fields, choose_fields, reconstruct


def random_number(generator, size=50):
    parts = [mpq(generator.randint(-size, size), generator.randint(1, size)) for _ in range(2)]
    return with_root_two(parts[0] * generator.randrange(2), parts[1] * generator.randrange(2))


def test_arithmetic_with_root_two_follows_floats():
    generator = random.Random(1)
    for _ in range(500):
        a, b = random_number(generator), random_number(generator)
        assert float(a * b - a + b**3) == pytest.approx(float(a) * float(b) - float(a) + float(b) ** 3, abs=1e-9)
        assert (a < b) == (float(a) < float(b))
        assert b == 0 or a / b * b == a


def test_an_enclosure_survives_cancellation():
    tiny = with_root_two(-1, 1) ** 300
    low, high = enclose(tiny)
    assert 0 < low <= tiny <= high < low * (1 + mpq(1, 10**50))
    assert math.log(float(tiny)) == pytest.approx(300 * math.log(math.sqrt(2) - 1))


def test_text_round_trips_however_long():
    generator = random.Random(2)
    for size in [3, 50, mpz(10) ** 20_000] * 20:
        number = random_number(generator, int(size))
        assert parse_exact(format_exact(number)) == number


@pytest.mark.parametrize("text", ["", "1/0", "0.5", "sqrt(3)", "1 2", "1/2+", "__import__('os')"])
def test_other_text_is_no_number(text):
    with pytest.raises(InputError, match="not an exact number"):
        parse_exact(text)


def test_printed_digits_are_right_for_every_number_in_an_interval():
    generator = random.Random(3)
    for _ in range(500):
        low = mpq(generator.choice([10**15 - 1, generator.randrange(1, 10**15)]), 10 ** generator.randrange(30))
        interval = Interval(low, low * (1 + mpq(generator.randrange(10), 10 ** generator.randrange(1, 16))))
        assert mpq(interval.bounds(5)[0]) <= interval.low and interval.high <= mpq(interval.bounds(5)[1])
        if digits := interval.correct_digits():
            with localcontext(prec=digits, rounding="ROUND_HALF_UP"):
                for value in (interval.low, interval.middle, interval.high):
                    assert Decimal(int(value.numerator)) / int(value.denominator) == Decimal(interval.decimal())


def test_fields_are_prime_and_hold_root_two():
    fields = list(islice(certified_fields(48), 300))
    assert len({field.prime for field in fields}) == 300
    for prime, root in fields:
        assert is_prime(prime) and prime % 8 == 1 and prime < 2**48 and root * root % prime == 2


def test_no_field_divides_a_denominator():
    first = next(certified_fields(48))
    assert first not in choose_fields(48, 10**30, 15 * first.prime, rational=True)


@pytest.mark.parametrize("rational", [True, False])
def test_reconstruction_up_to_the_bound_and_the_unused_prime_past_it(rational):
    generator, bound, denominator = random.Random(4), 10**90, 3**40
    fields = choose_fields(48, bound, denominator, rational=rational)

    def rebuilt(number):
        a, b = components(number)
        return reconstruct([f.residue(a) + f.residue(b) * f.root_two for f in fields], fields, denominator)

    for top in (bound, -bound, 0, *(generator.randint(-bound, bound) for _ in range(20))):
        number = with_root_two(top, 0 if rational else generator.randint(-bound, bound)) / denominator
        assert rebuilt(number) == number
    with pytest.raises(ArithmeticError, match="unused prime"):
        rebuilt(mpq(bound**2 + 1, denominator))

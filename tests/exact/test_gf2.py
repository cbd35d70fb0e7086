import random

import pytest

from msc_core._exact import gf2


@pytest.mark.parametrize("seed", range(20))
def test_kernel_is_the_whole_null_space(seed):
    generator = random.Random(seed)
    width = generator.randint(1, 8)
    forms = [generator.getrandbits(width) for _ in range(generator.randint(0, 8))]
    basis = gf2.kernel(forms, width)
    spanned = [gf2.combine(choice, basis) for choice in range(1 << len(basis))]
    assert sorted(spanned) == [v for v in range(1 << width) if not any(gf2.dot(form, v) for form in forms)]


@pytest.mark.parametrize("seed", range(20))
def test_dual_vectors(seed):
    generator = random.Random(seed)
    forms = gf2.Span().extend(generator.getrandbits(150) for _ in range(generator.randint(0, 100)))
    values = [sum(gf2.dot(form, vector) << i for i, form in enumerate(forms)) for vector in gf2.dual_vectors(forms)]
    assert values == [1 << index for index in range(len(forms))]

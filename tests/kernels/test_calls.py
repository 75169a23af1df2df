import numpy as np
import pytest

from treeorg_core.kernels.compiled import kernel


@kernel
def weigh(values, factor, skip_first, out):
    total = 0.0
    for row in range(skip_first, len(values)):
        for column in range(values.shape[1]):
            out[row] += factor * values[row, column] * column
        total += out[row]
    if total < 0:
        raise ValueError
    return total > 0, values.size, total


def test_a_kernel_sees_arrays_of_any_layout_and_returns_numbers():
    whole = np.arange(24, dtype=np.float32).reshape(4, 6)
    for values in (whole, whole.T, whole[::-1, ::2]):
        expected = 0.5 * values @ np.arange(values.shape[1]) * (np.arange(len(values)) > 0)
        out = np.zeros(len(values))
        assert weigh(values, np.float32(0.5), True, out) == (True, values.size, expected.sum())
        np.testing.assert_array_equal(out, expected)
    with pytest.raises(RuntimeError, match="weigh"):
        weigh(whole, np.float32(-1), False, np.zeros(4))


@pytest.mark.parametrize("values", [[[1.0]], np.ones((1, 1), object), np.ones((1, 1), ">f4")])
def test_a_kernel_refuses_what_it_would_misread(values):
    with pytest.raises(TypeError, match="numbers and arrays"):
        weigh(values, 1.0, False, np.zeros(1))

"""Rounding, against Graphcore's gfloat."""

import fpentropy
import gfloat
import numpy as np
import pytest
from gfloat import formats

FORMATS = {
    "float16": formats.format_info_binary16,
    "bfloat16": formats.format_info_bfloat16,
    "float8_e5m2": formats.format_info_ocp_e5m2,
    "float8_e4m3fn": formats.format_info_ocp_e4m3,
    "float6_e3m2fn": formats.format_info_ocp_e3m2,
    "float6_e2m3fn": formats.format_info_ocp_e2m3,
    "float4_e2m1fn": formats.format_info_ocp_e2m1,
} | {f"binary8p{p}": formats.format_info_p3109(8, p) for p in range(1, 8)}
ROUNDINGS = {
    "nearest": gfloat.RoundMode.TiesToEven,
    "zero": gfloat.RoundMode.TowardZero,
    "down": gfloat.RoundMode.TowardNegative,
    "up": gfloat.RoundMode.TowardPositive,
}


def hard_cases(info):
    """Every value, every midpoint, their float64 neighbours, and the way into overflow."""
    values = gfloat.decode_ndarray(info, np.arange(2**info.k))
    values = np.unique(values[np.isfinite(values)])
    past = 2 * values[-1] - values[-2]
    values = np.concatenate([[-4 * past, -past], values, [past, 4 * past]])
    places = np.concatenate([values, (values[1:] + values[:-1]) / 2, [-0.0]])
    return np.concatenate([places, np.nextafter(places, -np.inf), np.nextafter(places, np.inf)])


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_rounding_equals_gfloat(name, rounding):
    info, inputs = FORMATS[name], hard_cases(FORMATS[name])
    # A format with no infinity and no NaN can only saturate.
    for overflow in ["saturate", "nonfinite"] if info.num_nans else ["saturate"]:
        expected = gfloat.round_ndarray(info, inputs, ROUNDINGS[rounding], overflow == "saturate")
        found = fpentropy.quantize(inputs, name, rounding=rounding, overflow=overflow)
        np.testing.assert_array_equal(found, expected)

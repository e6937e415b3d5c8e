from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

from program import assert_denoised, copy, denoise, noisy, refusal, scene

pytestmark = pytest.mark.filterwarnings("error")
CARDS = [
    ("OBJECT", "M 13", "a comment"),
    ("CRVAL1", 250.42183333333),
    ("HIERARCH A LONG KEY", 3),
    ("LONGTEXT", "word " * 40),
    ("HISTORY", "flat-fielded"),
]


def observation(samples, *cards):
    """A science image, its errors, a table, and a second chip of another size."""
    header = fits.Header([*CARDS, *cards])
    return fits.HDUList(
        [
            fits.PrimaryHDU(samples, header),
            fits.ImageHDU(noisy(scene(), "f4"), name="ERR"),
            fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])], name="STARS"),
            fits.ImageHDU(noisy(scene(size=(40, 50)), "f4"), name="SCI"),
        ]
    )


def read(name):
    with fits.open(name, checksum=True, memmap=False) as file:
        file.verify("exception")
        return [(unit.header.copy(), unit.data) for unit in file]


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"])
def test_a_copy_is_the_same_bytes(dtype):
    samples = noisy(scene(5) / 2, dtype, 3)
    observation(samples, ("DATAMAX", 1e3)).writeto("in.fits", checksum=True)
    copy("in.fits", "out.fits")
    assert Path("out.fits").read_bytes() == Path("in.fits").read_bytes()
    fits.writeto("one.fits", samples)
    copy("one.fits", "one.npy")
    np.testing.assert_array_equal(np.load("one.npy"), samples)
    copy("one.npy", "again.fits")
    [(_, again)] = read("again.fits")
    assert again.dtype.str[1:] == dtype
    np.testing.assert_array_equal(again, samples)


@pytest.mark.parametrize("flags", [(), ("--output-type", "float32")])
def test_only_science_images_change_and_their_checksums_follow(flags):
    observation(noisy(scene(), "u2"), ("DATAMAX", 1e3)).writeto("in.fits", checksum=True)
    assert "ERR" in denoise("in.fits", *flags)["notes"]
    before, after = read("in.fits"), read("in-denoised.fits")
    assert_denoised(after[0][1], scene())
    assert_denoised(after[3][1], scene(size=(40, 50)))
    assert after[0][1].dtype.str[1:] == ("f4" if flags else "u2")
    assert after[0][0]["DATAMAX"] == pytest.approx(after[0][1].max())
    assert "CHECKSUM" in after[0][0]
    for key, *_ in CARDS:
        assert after[0][0][key] == before[0][0][key]
    for unit in (1, 2):
        assert after[unit][0] == before[unit][0]
        np.testing.assert_array_equal(after[unit][1], before[unit][1])


@pytest.mark.parametrize(("slope", "offset"), [(0.25, -500), (1, 0), (1, 32768)])
def test_scaling_and_blanks_are_obeyed(slope, offset):
    stored = noisy(scene(), "i2")
    stored[10:20, 5:30] = -32768
    unit = fits.PrimaryHDU(stored)
    unit.header.update(BSCALE=slope, BZERO=offset, BLANK=-32768)
    unit.writeto("in.fits")
    assert denoise("in.fits")["sigma"] == pytest.approx(8 * slope, rel=0.15)
    result = fits.getdata("in-denoised.fits", do_not_scale_image_data=True, memmap=False)
    np.testing.assert_array_equal(result == -32768, stored == -32768)
    assert_denoised(result[20:], scene()[20:])
    copy("in.fits", "floats.fits", "--output-type", "float32")
    expected = np.where(stored == -32768, np.nan, stored * float(slope) + offset)
    np.testing.assert_array_equal(read("floats.fits")[0][1], expected)


@pytest.mark.parametrize("dtype", ["u2", "i4", "f4"])
def test_a_compressed_image_is_read(dtype):
    packed = fits.CompImageHDU(noisy(scene(), dtype), fits.Header(CARDS[:2]))
    fits.HDUList([fits.PrimaryHDU(), packed]).writeto("in.fits.fz")
    copy("in.fits.fz", "out.fits")
    header, samples = read("out.fits")[1]
    assert (header["OBJECT"], samples.dtype.str[1:]) == ("M 13", dtype)
    np.testing.assert_allclose(samples, read("in.fits.fz")[1][1], rtol=1e-6)
    assert denoise("in.fits.fz")["output"] == "in-denoised.fits"


def test_a_cube_is_a_volume_unless_its_third_axis_is_not_space():
    steps = [(f"CDELT{axis}", step) for axis, step in ((1, -1), (2, 1), (3, 2))]
    fits.writeto("space.fits", noisy(scene(2, 5), "f4"), fits.Header(steps))
    record = denoise("space.fits")
    assert (record["volumes"], record["spacing"]) == (2, [1, 1, 2])
    fits.writeto("radio.fits", noisy(scene(5, 1), "f4"), fits.Header([("CTYPE4", "FREQ")]))
    assert "the third axis is FREQ" in denoise("radio.fits")["notes"]
    assert denoise("radio.fits", "--method", "auto", "--volume")["volumes"] == 1


def test_what_cannot_be_read_is_refused():
    observation(noisy(scene())).writeto("in.fits")
    whole = Path("in.fits").read_bytes()
    last = whole.rindex(b"XTENSION")
    for data in (whole[:1000], whole[:4000], whole[: last + 100], whole[:-1000]):
        Path("cut.fits").write_bytes(data)
        assert "get a whole copy" in refusal("cut.fits"), len(data)
    Path("cut.fits").write_bytes(whole.replace(b"        64", b"2000000000", 1))
    assert "shorter than its header says" in refusal("cut.fits")
    fits.writeto("spectrum.fits", np.arange(9.0))
    assert "no image" in refusal("spectrum.fits")
    fits.writeto("long.fits", np.ones((9, 9), "i8"))
    assert "64-bit" in refusal("long.fits")

"""GeoTIFF, written and read by GDAL, through rasterio."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image
from rasterio.windows import Window

from program import assert_denoised, copy, denoise, error, noisy, run, scene

PLACE = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
CLEAN = scene(size=(96, 128))
HOLE = np.zeros(CLEAN.shape, bool)
HOLE[20:50, 70:110] = HOLE[80, 9] = True


def create(name, dtype, count=1, **options):
    height, width = CLEAN.shape
    return rasterio.open(name, "w", "GTiff", width, height, count, dtype=dtype, **PLACE, **options)


def assert_has_the_hole_and_no_noise(name, hole=HOLE):
    with rasterio.open(name) as file:
        assert (file.crs, file.transform) == (PLACE["crs"], PLACE["transform"])
        result = file.read(1, masked=True)
    assert np.array_equal(np.ma.getmaskarray(result), hole)
    assert_denoised(result.data[~hole], CLEAN[~hole])
    beside = np.roll(hole, 1, axis=1) & ~hole
    assert error(result.data[beside], CLEAN[beside]) < 6


@pytest.mark.parametrize(
    ("dtype", "nodata"),
    [
        ("float32", -9999),
        ("float32", float(np.finfo("float32").min)),
        ("float32", np.nan),
        ("float64", -1e300),
        ("int16", -32768),
        ("uint8", 0),
        ("uint32", 2**32 - 1),
    ],
)
@pytest.mark.parametrize("flags", [(), ("--volume",), ("--output-type", "float32")])
def test_nodata_is_a_hole(dtype, nodata, flags):
    with create("in.tif", dtype, nodata=nodata) as file:
        file.write(np.where(HOLE, nodata, noisy(CLEAN, dtype).astype(float)).astype(dtype), 1)
    assert denoise("in.tif", *flags)["sigma"] == pytest.approx(8, rel=0.2)
    assert_has_the_hole_and_no_noise("in-denoised.tif")


def test_a_result_never_lands_on_the_nodata_value():
    samples = np.where(np.indices(CLEAN.shape).sum(axis=0) % 2, 1, -1).astype("int16")
    with create("in.tif", "int16", nodata=0) as file:
        file.write(samples, 1)
    for steps in (1, 5):
        denoise("in.tif", "--edge", "constant", "--iterations", steps, "--step", 0.125)
        with rasterio.open("in-denoised.tif") as file:
            assert file.read_masks(1).all()


@pytest.mark.parametrize("tiled", [False, True])
def test_a_mask_is_obeyed_and_kept(tiled):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), create("in.tif", "uint8", tiled=tiled) as file:
        file.write(np.where(HOLE, 255, noisy(CLEAN)).astype("uint8"), 1)
        file.write_mask(~HOLE)
        file.build_overviews([2])
    assert denoise("in.tif")["pages"] == 1
    assert_has_the_hole_and_no_noise("in-denoised.tif")
    notes = copy("in.tif", "out.png")["notes"]
    assert "became alpha" in notes and "coordinates" in notes
    assert np.array_equal(np.asarray(Image.open("out.png"))[..., 1], 255 * ~HOLE)


@pytest.mark.parametrize("nodata", [None, 255])
def test_tiles_that_were_never_written_stay_empty(nodata):
    options = {"tiled": True, "blockxsize": 32, "blockysize": 32, "sparse_ok": True}
    with create("in.tif", "uint8", nodata=nodata, **options) as file:
        file.write(noisy(CLEAN)[:, :64], 1, Window(0, 0, 64, 96))
    denoise("in.tif")
    with rasterio.open("in-denoised.tif") as file:
        assert (file.read(1)[:, 64:] == (nodata or 0)).all()
        assert_denoised(file.read(1)[:, :64], CLEAN[:, :64])
        assert error(file.read(1)[:, 63], CLEAN[:, 63]) < 6


@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_every_band_is_denoised_and_keeps_its_meaning(interleave):
    clean = scene(5, size=CLEAN.shape)
    with create("in.tif", "uint16", 5, photometric="RGB", interleave=interleave) as file:
        file.write(noisy(clean, "uint16"))
        file.set_band_description(4, "near infrared")
    denoise("in.tif")
    with rasterio.open("in.tif") as before, rasterio.open("in-denoised.tif") as after:
        for key in ("colorinterp", "descriptions", "interleaving"):
            assert getattr(after, key) == getattr(before, key)
        for band, clean_band in zip(after.read(), clean, strict=True):
            assert_denoised(band, clean_band)


def test_overviews_and_statistics_go_with_a_note():
    with create("in.tif", "uint8", tiled=True, compress="deflate") as file:
        file.write(noisy(CLEAN), 1)
        file.update_tags(1, STATISTICS_STDDEV="26.9", SENSOR="a & b")
        file.build_overviews([2, 4])
    Path("in.tfw").touch()
    record = denoise("in.tif")
    assert record["pages"] == 1
    assert all(word in record["notes"] for word in ("gdaladdo", "statistics", "in.tfw"))
    with rasterio.open("in-denoised.tif") as file:
        assert (file.overviews(1), file.tags(1)) == ([], {"SENSOR": "a & b"})


def test_a_new_type_keeps_the_physical_values_and_the_holes():
    with create("in.tif", "uint8", nodata=255) as file:
        file.write(np.where(HOLE, 255, noisy(CLEAN)).astype("uint8"), 1)
        file.scales = [0.5]
    copy("in.tif", "out.tif", "--output-type", "uint16")
    with rasterio.open("in.tif") as before, rasterio.open("out.tif") as after:
        assert np.array_equal(after.read_masks(), before.read_masks())
        assert np.allclose(after.read() * after.scales[0], before.read() * 0.5)


def test_scores_and_comparisons_leave_nodata_out():
    for name, samples in (("in.tif", noisy(CLEAN, "float32")), ("clean.tif", CLEAN)):
        with create(name, "float32", nodata=-9999) as file:
            file.write(np.where(HOLE, -9999, samples).astype("float32"), 1)
    expected = 20 * np.log10(np.ptp(CLEAN) / error(noisy(CLEAN, "float32")[~HOLE], CLEAN[~HOLE]))
    assert denoise("in.tif", "--reference", "clean.tif")["input_psnr"] == pytest.approx(expected)
    printed = run("compare", "in.tif", "-o", "out", "--edges", "tukey", text=True).stdout
    assert "white noise of sigma 7." in printed or "white noise of sigma 8" in printed

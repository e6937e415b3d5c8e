import gzip
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile

from program import assert_denoised, copy, denoise, error, noisy, refusal, scene

AFFINE = np.array([[0, 0.5, 0.1, -30], [-0.5, 0, 0, 12.3], [0, -0.1, 2, 7], [0, 0, 0, 1]])


def save(name, samples, kind=nibabel.Nifti1Image, order="<", stored=None):
    """`samples` are indexed by time, z, y and x."""
    image = kind(samples.T, AFFINE, kind.header_class(endianness=order))
    image.set_data_dtype(stored or samples.dtype)
    image.header["descrip"] = b"kept"
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"also kept"))
    image.to_filename(name)


def values(name):
    return np.asarray(nibabel.load(name).dataobj).T


def unpacked(name):
    return (gzip.decompress if name.endswith(".gz") else bytes)(Path(name).read_bytes())


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"])
@pytest.mark.parametrize(("order", "end"), [("<", ".nii.gz"), (">", ".nii")])
def test_a_copy_is_the_same_bytes(kind, dtype, order, end):
    save("in" + end, noisy(scene(2, 3) / 2, dtype, 3), kind, order)
    copy("in" + end, "out" + end)
    assert unpacked("out" + end) == unpacked("in" + end)
    copy("in" + end, "out.npy")
    np.testing.assert_array_equal(np.load("out.npy"), values("in" + end).reshape(6, 48, 64))


@pytest.mark.parametrize("stored", ["u1", "i2", "i4"])
def test_scaled_samples_are_filtered_as_values_and_stored_as_they_were(stored):
    clean = scene(5) - 1000
    save("in.nii", noisy(clean, "f4"), stored=stored)
    copy("in.nii", "same.nii")
    assert unpacked("same.nii") == unpacked("in.nii")
    assert denoise("in.nii")["sigma"] == pytest.approx(8, rel=0.1)
    assert_denoised(values("in-denoised.nii"), clean)
    offset = nibabel.load("in.nii").dataobj.offset
    assert unpacked("in-denoised.nii")[:offset] == unpacked("in.nii")[:offset]
    copy("in.nii", "floats.nii", "--output-type", "float32")
    assert nibabel.load("floats.nii").get_data_dtype() == "f4"
    np.testing.assert_allclose(values("floats.nii"), values("in.nii"), rtol=1e-6)
    assert "NIfTI's geometry" in copy("in.nii", "out.tif")["notes"]
    np.testing.assert_allclose(tifffile.imread("out.tif"), values("in.nii"), rtol=1e-6)


def test_space_is_a_volume_with_no_flag_and_times_go_one_by_one():
    clean = scene(2, 6)
    samples = noisy(clean, "i2")
    save("in.nii.gz", samples)
    record = denoise("in.nii.gz")
    assert (record["output"], record["volumes"]) == ("in-denoised.nii.gz", 2)
    assert record["spacing"] == pytest.approx(nibabel.load("in.nii.gz").header.get_zooms()[:3])
    np.save("second.npy", samples[1])
    spacing = ",".join(map(repr, record["spacing"]))
    denoise("second.npy", "--method", "auto", "--volume", "--spacing", spacing)
    np.testing.assert_array_equal(values(record["output"])[1], np.load("second-denoised.npy"))
    assert "volumes" not in denoise("in.nii.gz", "--no-volume", "-o", "flat.nii")
    assert error(values(record["output"]), clean) < 0.9 * error(values("flat.nii"), clean)
    alone = denoise("in.nii.gz", "--volume")
    assert alone["method"] == "perona-malik"
    assert "--method auto --volume" in alone["notes"]


def test_colours():
    samples = noisy(scene(3, channels=3))
    save("in.nii", samples.view([(name, "u1") for name in "RGB"])[..., 0])
    denoise("in.nii")
    result = values("in-denoised.nii")
    assert_denoised(np.stack([result[name] for name in "RGB"], -1), scene(3, channels=3))


def test_another_format_becomes_one():
    samples = noisy(scene(2, 3), "u2")
    metadata = {"axes": "TZYX", "spacing": 2, "unit": "mm"}
    tifffile.imwrite("in.tif", samples, imagej=True, resolution=(2, 2), metadata=metadata)
    copy("in.tif", "out.nii.gz")
    np.testing.assert_array_equal(values("out.nii.gz"), samples)
    assert nibabel.load("out.nii.gz").header.get_zooms()[:3] == (0.5, 0.5, 2)
    np.save("wide.npy", np.arange(80000, dtype="f4").reshape(2, -1))
    copy("wide.npy", "wide.nii")
    np.testing.assert_array_equal(values("wide.nii")[0], np.load("wide.npy"))
    tifffile.imwrite("mixed.tif", samples, imagej=True, metadata={"axes": "ZCYX"})
    assert "interleaved" in refusal("mixed.tif", "-o", "mixed.nii")


def test_a_cut_or_damaged_file_is_refused():
    save("in.nii", noisy(scene(4)))
    whole = unpacked("in.nii")
    packed = gzip.compress(whole)
    huge = whole[:42] + np.array([30000] * 3, "<i2").tobytes() + whole[48:]
    for name, data, cause in [
        ("a.nii", whole[:-1], "shorter than its header says"),
        ("b.nii", huge, "shorter than its header says"),
        ("c.nii.gz", gzip.compress(huge), "shorter than its header says"),
        ("d.nii.gz", packed[: len(packed) // 2], "shorter than its header says"),
        ("e.nii.gz", packed[:-8] + b"oops" + packed[-4:], "damaged"),
        ("f.nii", whole[:40] + b"\x09" + whole[41:], "no valid shape"),
    ]:
        Path(name).write_bytes(data)
        assert cause in refusal(name), name
    Path("two.nii.gz").write_bytes(gzip.compress(whole[:999]) + gzip.compress(whole[999:]))
    copy("two.nii.gz", "out.nii")
    assert unpacked("out.nii") == whole


def test_what_is_not_read_is_named_with_its_converter():
    save("complex.nii", scene(2).astype("c8"))
    assert "COMPLEX64" in refusal("complex.nii")
    save("pair.img", noisy(scene(2)), nibabel.Nifti1Pair)
    assert "nib-convert" in refusal("pair.hdr")
    assert "nib-convert" in refusal("pair.img")
    Path("a.nrrd").write_text("NRRD0004\ntype: short\n")
    assert "NRRD" in refusal("a.nrrd")
    Path("IM0001").write_bytes(bytes(128) + b"DICM")
    assert "dcm2niix" in refusal("IM0001")
    Path("series").mkdir()
    Path("IM0001").rename("series/IM0001")
    assert "dcm2niix" in refusal("series")
    Path("old.dcm").write_bytes(b"\x08\0\0\0" + bytes(200))
    assert "dcm2niix" in refusal("old.dcm")

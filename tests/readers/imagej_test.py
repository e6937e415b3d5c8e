"""ImageJ's stacks, opened in ImageJ and in tifffile."""

import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
import tifffile

from program import assert_denoised, copy, denoise, error, noisy, refusal, scene

LABELS = [f"slice {n}" for n in range(12)]
RAMP = np.arange(256, dtype="uint8")
GREEN = np.stack([0 * RAMP, RAMP, 0 * RAMP])


def in_imagej(*arguments):
    """For each file, the values that ImageJ gives for each key."""
    source = Path(__file__).with_name("OpenInImageJ.java")
    command = ["java", "-Djava.awt.headless=true", "-cp", "/usr/share/java/ij.jar", source]
    printed = subprocess.run([*command, *arguments], capture_output=True, text=True, check=True)
    files = []
    for block in printed.stdout.strip().split("\n\n"):
        files.append(defaultdict(list))
        for line in block.splitlines():
            key, _, value = line.partition("=")
            files[-1][key].append(value)
    return files


def assert_imagej_sees_the_same(before, after, name):
    stored = tifffile.imread(name)
    means = [float(mean) for mean in after.pop("mean")]
    assert means == pytest.approx(stored.reshape(len(means), -1).mean(axis=1), rel=1e-6)
    assert after == {key: values for key, values in before.items() if key != "mean"}


def write_hyperstack(name, samples, **options):
    metadata = {
        "axes": "ZCYX",
        "mode": "composite",
        "unit": "um",
        "spacing": 0.6,
        "Labels": LABELS,
        "Info": "objective = 63x",
        "LUTs": [GREEN, GREEN[[1, 0, 2]]],
        "Ranges": (50, 200, 60, 210),
    }
    tifffile.imwrite(name, samples, imagej=True, resolution=(5, 5), metadata=metadata, **options)


def test_a_hyperstack_opens_whole_in_any_byte_order_compression_and_type():
    # Over a strip's worth of rows, which ImageJ must still find end to end.
    clean = scene(6, 2, size=(400, 360))
    write_hyperstack("little.tif", noisy(clean, "uint16"), byteorder="<")
    write_hyperstack("big.tif", noisy(clean, "uint16"), byteorder=">")
    write_hyperstack("packed.tif", noisy(clean, "uint16"), compression="zlib")
    quick = ("--method", "perona-malik")
    denoise("little.tif", "big.tif", "packed.tif", "-o", "out", *quick)
    denoise("big.tif", "-o", "out/float.tif", "--output-type", "float32", *quick)
    names = [f"out/{name}.tif" for name in ("little", "big", "packed", "float")]
    before, *results = in_imagej("little.tif", *names)
    assert before["label"] == LABELS
    for name, after in zip(names, results, strict=True):
        assert_imagej_sees_the_same(before, after, name)
        with tifffile.TiffFile(name) as file:
            assert file.series[0].axes == "ZCYX"
            assert file.imagej_metadata["Labels"] == LABELS
            assert_denoised(file.asarray(), clean)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_what_imagej_saves_keeps_its_labels_selections_and_colours(dtype):
    clean = scene(4)
    tifffile.imwrite("in.tif", noisy(clean, dtype), imagej=True, metadata={"axes": "ZYX"})
    in_imagej("--decorate", "in.tif")
    assert denoise("in.tif")["notes"] == ""
    before, after = in_imagej("in.tif", "in-denoised.tif")
    assert (before["overlay"], before["lut"]) == (["1"], ["ff00ff00"])
    assert "width=20" in before["roi"][0]
    assert_imagej_sees_the_same(before, after, "in-denoised.tif")
    assert_denoised(tifffile.imread("in-denoised.tif"), clean)


def test_indices_into_an_unordered_palette_are_not_averaged():
    palette = np.random.default_rng(2).integers(0, 256, (3, 256)).astype("uint16") * 257
    indices = noisy(scene())
    tifffile.imwrite("in.tif", indices, imagej=True, colormap=palette)
    assert "became RGB" in copy("in.tif", "out.tif")["notes"]
    assert np.array_equal(tifffile.imread("out.tif"), palette.T[indices] // 257)


def test_a_volume_takes_its_spacing_and_keeps_channels_apart():
    samples = noisy(scene(6, 2), "uint16")
    samples[:, 1] += 40
    write_hyperstack("in.tif", samples)
    record = denoise("in.tif", "--volume")
    assert (record["volumes"], record["spacing"]) == (2, pytest.approx([0.2, 0.2, 0.6]))
    for channel in range(2):
        np.save("alone.npy", samples[:, channel])
        denoise("alone.npy", "--volume", "--spacing", "0.2,0.2,0.6")
        result = tifffile.imread("in-denoised.tif")[:, channel]
        assert np.array_equal(result, np.load("alone-denoised.npy"))
    assert denoise("in.tif", "--volume", "--spacing", "1,1,2")["spacing"] == [1, 1, 2]


def test_the_default_method_gains_from_the_frames_of_a_time_series():
    tifffile.imwrite("in.tif", noisy(scene(6, 2)), imagej=True, metadata={"axes": "TCYX"})
    denoise("in.tif", "-o", "flat.tif")
    assert denoise("in.tif", "--method", "auto", "--volume")["volumes"] == 2
    flat, across = (error(tifffile.imread(n), scene(6, 2)) for n in ("flat.tif", "in-denoised.tif"))
    assert across < 0.9 * flat


def test_a_volume_does_not_run_across_time():
    samples = np.array([100, 140, 100], "uint8")[:, None, None] * np.ones((9, 9), "uint8")
    tifffile.imwrite("in.tif", samples, imagej=True, metadata={"axes": "TYX"})
    record = denoise("in.tif", "--volume", "--edge", "constant", "--iterations", 3)
    assert "one by one" in record["notes"]
    assert np.array_equal(tifffile.imread("in-denoised.tif"), samples)


def test_a_stack_that_lists_only_its_first_page_is_read_whole():
    samples = noisy(scene(6, 2), "uint16")
    write_hyperstack("in.tif", samples, truncate=True, byteorder=">")
    assert copy("in.tif", "out.tif")["pages"] == 12
    assert np.array_equal(tifffile.imread("out.tif"), samples)
    Path("cut.tif").write_bytes(Path("in.tif").read_bytes()[:-100])
    assert "only some of its pages" in refusal("cut.tif")


def test_display_ranges_follow_a_new_type():
    write_hyperstack("in.tif", noisy(scene(6, 2)))
    copy("in.tif", "out.tif", "--output-type", "uint16")
    with tifffile.TiffFile("out.tif") as file:
        assert file.imagej_metadata["Ranges"] == (50 * 257, 200 * 257, 60 * 257, 210 * 257)

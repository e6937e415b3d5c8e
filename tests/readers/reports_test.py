"""What the program says about a file, and the types that it writes."""

import json
import os
import pty
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from program import ADOR, copy, denoise, error, noisy, refusal, run, scene


def test_twelve_bits_have_a_range_of_4095():
    clean = scene() * 16
    samples = noisy(clean, "uint16", 100)
    tifffile.imwrite("in.tif", samples, bitspersample=12)
    tifffile.imwrite("clean.tif", clean.astype("uint16"), bitspersample=12)
    record = denoise("in.tif", "--reference", "clean.tif", "--sigma", "2%")
    assert record["sigma"] == pytest.approx(81.9)
    assert record["input_psnr"] == pytest.approx(20 * np.log10(4095 / error(samples, clean)))
    result = tifffile.imread("in-denoised.tif")
    assert record["psnr"] == pytest.approx(20 * np.log10(4095 / error(result, clean)))
    words = ("in.tif", "--reference", "clean.tif", "--edges", "tukey", "-o", "out", "--json")
    yardstick = json.loads(run("compare", *words).stdout)["results"][-1]
    assert yardstick["psnr"] == pytest.approx(denoise(*words[:3])["psnr"], abs=0.01)


def test_a_score_covers_every_page():
    clean = scene(3).round()
    samples = noisy(clean)
    samples[2] = clean[2]
    np.save("in.npy", samples)
    np.save("clean.npy", clean.astype("uint8"))
    for flags in ((), ("--volume",)):
        record = denoise("in.npy", "--reference", "clean.npy", *flags)
        result = np.load("in-denoised.npy")
        assert record["psnr"] == pytest.approx(20 * np.log10(255 / error(result, clean)))


def test_a_summary_covers_every_channel_and_page():
    samples = np.stack([noisy(scene(channels=2), "float32", sigma) for sigma in (12, 4, 0)])
    samples[..., 1] = 7
    np.save("in.npy", samples)
    record = denoise("in.npy")
    low, high = re.search(r"sigma ([\d.]+) to ([\d.]+)", record["account"]).groups()
    assert (float(low), float(high)) == pytest.approx((4, 12), rel=0.15)
    assert record["sigma"] == pytest.approx(12, rel=0.15)
    assert "channel 1 of page 3" in record["notes"]
    assert "channel 2 of pages 1, 2, 3" in record["notes"]
    assert "unchanged" not in run("denoise", "in.npy", "--force", text=True).stdout


def test_a_tiny_image_names_the_method_that_it_got():
    np.save("in.npy", noisy(scene(size=(7, 200))))
    record = denoise("in.npy")
    assert record["method"] == "perona-malik"
    assert "learned" not in record["account"] and "under 8 pixels" in record["notes"]


@pytest.mark.parametrize("flags", [(), ("--volume",), ("--method", "edge-enhancing")])
def test_float_output_is_the_result_before_rounding(flags):
    np.save("in.npy", noisy(scene(2)))
    denoise("in.npy", "-o", "rounded.npy", *flags)
    denoise("in.npy", "-o", "float.npy", "--output-type", "float32", *flags)
    denoise("in.npy", "-o", "deep.npy", "--output-type", "uint16", *flags)
    unrounded = np.load("float.npy")
    assert unrounded.dtype == "float32" and error(unrounded, unrounded.round()) > 0.2
    assert np.array_equal(unrounded.round(), np.load("rounded.npy"))
    assert np.abs(np.load("deep.npy") - 257.0 * unrounded).max() < 0.51


def test_floats_become_integers_by_value_or_from_the_unit_scale():
    np.save("values.npy", np.array([[-3, 7.4, 200.6, 300]], "float32"))
    assert "2 samples" in copy("values.npy", "out.png", "--output-type", "uint8")["notes"]
    assert np.asarray(Image.open("out.png")).tolist() == [[0, 7, 201, 255]]
    np.save("unit.npy", np.array([[0, 0.2, 1]], "float32"))
    assert "1 became 255" in copy("unit.npy", "out.png", "--output-type", "uint8")["notes"]
    assert np.asarray(Image.open("out.png")).tolist() == [[0, 51, 255]]
    np.save("wide.npy", np.array([[100, 5000]], "float32"))
    assert "from 100 to 5000" in refusal("wide.npy", "--output-type", "uint8")


def test_a_type_that_the_format_lacks_gives_a_tiff_or_is_refused():
    Image.fromarray(noisy(scene())).save("in.jpg")
    assert denoise("in.jpg", "--output-type", "float32")["output"] == "in-denoised.tif"
    assert tifffile.imread("in-denoised.tif").dtype == "float32"
    assert "out.tif" in refusal("in.jpg", "-o", "out.jpg", "--output-type", "uint16")
    assert "float32" in refusal("in.jpg", "--output-type", "float")


def test_the_time_left_is_of_the_order_of_the_job():
    np.save("in.npy", noisy(scene(60, size=(128, 128))))
    terminal, device = pty.openpty()
    start = time.monotonic()
    job = subprocess.Popen([ADOR, "denoise", "in.npy", "--threads", "1"], stderr=device)
    os.close(device)
    drawn = b""
    with open(terminal, "rb", buffering=0) as screen, pytest.raises(OSError):  # when it closes
        while True:
            drawn += screen.read(4096)
    assert job.wait() == 0
    # Past half way, what is left is at most what has passed, however busy the machine is.
    late = re.findall(r" [5-9]\d%, about ([\d.]+) (\w+) left", drawn.decode())
    assert late and Path("in-denoised.npy").exists()
    assert all(unit == "s" and int(left) < time.monotonic() - start + 1 for left, unit in late)

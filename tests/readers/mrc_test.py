import gzip
import io
from pathlib import Path

import mrcfile
import numpy as np
import pytest

from program import assert_denoised, copy, denoise, noisy, refusal, scene


def save(name, samples, **header):
    with mrcfile.new(name, samples, overwrite=True) as file:
        file.voxel_size = (1.5, 1.5, 3)
        file.header.origin = (1, 2, 3)
        file.set_extended_header(np.frombuffer(b"kept" * 20, "V4"))
        file.header.exttyp = b"CCP4"
        file.add_label("kept too")
        for key, value in header.items():
            file.header[key] = value


def assert_valid(name):
    report = io.StringIO()
    assert mrcfile.validate(name, report), report.getvalue()


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<u2", "<f2", "<f4", ">f4"])
def test_a_copy_is_the_same_bytes(dtype):
    samples = noisy(scene(4) / 2 - (0 if "u" in dtype else 60), dtype, 3)
    save("in.mrc", samples)
    copy("in.mrc", "out.mrc")
    assert Path("out.mrc").read_bytes() == Path("in.mrc").read_bytes()
    copy("in.mrc", "out.npy")
    np.testing.assert_array_equal(np.load("out.npy"), samples)


def test_a_map_is_a_volume_and_only_its_statistics_change():
    save("in.map", noisy(scene(6), "f4"), mapc=3, maps=1, cella=(64 * 3, 48, 6 * 2))
    assert denoise("in.map")["spacing"] == [2, 1, 3]
    assert_valid("in-denoised.map")
    assert_denoised(mrcfile.read("in-denoised.map"), scene(6))
    before, after = (np.fromfile(name, "u4", 276) for name in ("in.map", "in-denoised.map"))
    assert set(np.flatnonzero(before != after)) <= {19, 20, 21, 54}


def test_a_stack_of_images_is_not_a_volume_and_a_stack_of_volumes_is_several():
    save("tilts.st", noisy(scene(3), "i2"), ispg=0, mz=1)
    record = denoise("tilts.st")
    assert "volumes" not in record
    assert "--volume" in record["notes"]
    save("volumes.mrc", noisy(scene(2, 3), "i2"))
    assert denoise("volumes.mrc")["volumes"] == 2


def test_unsigned_bytes_and_a_file_with_no_signature():
    samples = noisy(scene(3))
    save("imod.rec", samples.view("i1"))
    data = bytearray(Path("imod.rec").read_bytes())
    data[152:156] = b"IMOD"
    data[208:216] = bytes(8)
    Path("imod.rec").write_bytes(data)
    save("old.mrc", samples.view("i1"), dmin=samples.min(), dmax=samples.max())
    for name in ("imod.rec", "old.mrc"):
        copy(name, "out.npy")
        np.testing.assert_array_equal(np.load("out.npy"), samples)


@pytest.mark.parametrize("dtype", ["u1", "i2", "f4"])
def test_another_format_or_type_becomes_one(dtype):
    np.save("in.npy", noisy(scene(3), dtype))
    copy("in.npy", "out.mrc")
    copy("out.mrc", "floats.mrc", "--output-type", "float32")
    for name in ("out.mrc", "floats.mrc"):
        assert_valid(name)
        np.testing.assert_array_equal(mrcfile.read(name), np.load("in.npy"))


def test_a_width_that_spells_the_signature_of_jpeg_xl():
    save("in.mrc", np.ones((2, 0x0AFF), "i2"))
    assert copy("in.mrc", "out.mrc")["pages"] == 1


def test_what_cannot_be_read_is_refused():
    save("huge.mrc", noisy(scene(3), "i2"), nx=2**31 - 1, ny=2**31 - 1, nz=2**31 - 1)
    assert "shorter than its header says" in refusal("huge.mrc")
    save("in.mrc", noisy(scene(3), "i2"))
    whole = Path("in.mrc").read_bytes()
    Path("cut.mrc").write_bytes(whole[:-1])
    assert "shorter than its header says" in refusal("cut.mrc")
    Path("in.map.gz").write_bytes(gzip.compress(whole))
    assert "gunzip" in refusal("in.map.gz")
    save("complex.mrc", scene(2).astype("c8"))
    assert "mode 4" in refusal("complex.mrc")


def test_a_folder_passes_over_other_programs_maps():
    Path("set").mkdir()
    save("set/a.map", noisy(scene(2), "i2"))
    Path("set/linker.map").write_text("Memory map\n")
    assert [one["input"] for one in denoise("set", "-o", "out")["files"]] == ["set/a.map"]

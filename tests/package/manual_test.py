"""Runs the commands and samples of the README and docs. C++ and CMake are in install_test.py."""

import os
import re
import shlex
import shutil

import numpy as np
import pytest

from manual import BUILD, PAGES, ROOT, WALKTHROUGHS, samples, shell

# tools/check runs the first two itself; the rest need root, data sets or a long time.
NOT_RUN = ("tools/", "pip install", "sudo ", "python tools/fit/", "clang++ ", "build/fuzz ")

ENVIRONMENT = {
    "PATH": f"{BUILD}:{os.environ['PATH']}",
    "OMPI_ALLOW_RUN_AS_ROOT": 1,
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": 1,
    "OMPI_MCA_rmaps_base_oversubscribe": 1,
    "SLURM_CPUS_PER_TASK": 1,
}


def every(language):
    return [
        pytest.param(sample, id=f"{page.stem}-{index}")
        for page in PAGES
        if page != WALKTHROUGHS  # whose samples depend on each other, and have their own tests
        for index, sample in enumerate(samples(page, language))
    ]


@pytest.fixture(scope="module")
def named_files(tmp_path_factory):
    """The files that the samples speak of."""
    folder = tmp_path_factory.mktemp("files")
    np.save(folder / "v.npy", np.random.default_rng(1).normal(100, 9, (4, 40, 40)).astype("f4"))
    y, x = np.mgrid[3000:0:-100, 0:6000:100]
    header = "ncols 60\nnrows 30\nxllcorner 500000\nyllcorner 4000000\ncellsize 100"
    np.savetxt(folder / "terrain.asc", 600 - x / 99 + abs(y - 1500) / 9, header=header, comments="")
    (folder / "river.csv").write_text("time (min),discharge\n0,1\n10,5\n")
    script = f"""
        ln -s {shlex.quote(str(ROOT))}/{{build,images}} .
        mkdir scans
        printf '%s\\n' x,pressure 0,1 1,2 > survey.csv
        cp images/camera.png clean.png
        cp images/camera.png letters.png
        cp images/camera-noisy.png noisy.png
        cp images/camera-noisy.png scans/
        ador denoise noisy.png --iterations 0 -o photo.jpg
        for name in brain.nii.gz stack.tif tomogram.mrc; do
          ador denoise v.npy --iterations 0 -o $name
        done
        ador flow --show riemann-2d --cells 40 > large.toml
        ador flow large.toml -o earlier
    """
    shell(script, folder, **ENVIRONMENT)
    return folder


@pytest.fixture
def folder(named_files, tmp_path):
    return shutil.copytree(named_files, tmp_path / "work", symlinks=True)


@pytest.mark.parametrize("sample", every("sh"))
def test_commands(sample, folder):
    lines = sample.replace("\\\n", "").splitlines()
    script = "\n".join(line for line in lines if not line.startswith(NOT_RUN))
    if not script:
        pytest.skip("none of these can run here")
    shell(f'srun() {{ mpirun -n 2 "${{@:2}}"; }}\n{script}', folder, HOME=folder, **ENVIRONMENT)


@pytest.mark.parametrize("sample", every("toml"))
def test_case_files(sample, folder):
    if sample.startswith("equations"):
        (folder / "sample.toml").write_text(sample)
        shell("ador flow sample.toml", folder, **ENVIRONMENT)
        return
    heading, *lines = sample.splitlines()
    settings = [f"--set={heading.strip('[]')}.{line}" for line in lines]
    shell(f"ador flow large.toml --set time.end=0.01 {shlex.join(settings)}", folder, **ENVIRONMENT)


@pytest.mark.parametrize("sample", every("python"))
def test_python(sample):
    exec(sample, {})


def test_the_gallery_has_every_case():
    gallery = (ROOT / "docs/gallery.md").read_text()
    shown = dict(re.findall(r"`([\w-]+)`: (.*?) \|", gallery))
    cases = (ROOT / "tools/cases").glob("*.toml")
    assert shown == {case.stem: case.read_text().splitlines()[0][2:] for case in cases}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub("```.*?```", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]

"""A C++ program of release 0.1.0 still builds, and gets right answers."""

import subprocess
from pathlib import Path


def test_the_program_builds_and_passes(prefix, tmp_path):
    source, build = Path(__file__).parent / "library", tmp_path / "build"
    subprocess.run(["cmake", "-S", source, "-B", build, f"-Dador_ROOT={prefix}"], check=True)
    # CMake would quietly fall back on another ador.
    assert f"ador_DIR:PATH={prefix}/" in (build / "CMakeCache.txt").read_text()
    subprocess.run(["cmake", "--build", build], check=True)
    subprocess.run([build / "program"], check=True)

"""The .deb, and the manual's C++ programs built against it and through FetchContent."""

import re
import shlex

import pytest

from manual import BUILD, ROOT, samples, shell

LIBRARY_PAGE = ROOT / "docs/library.md"


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deb")
    shell(
        'cpack --config "$BUILD/CPackConfig.cmake" -B "$PWD"; dpkg-deb -R *.deb root',
        folder,
        BUILD=BUILD,
    )
    return folder / "root"


def test_the_package_names_its_libraries_and_not_the_checkout(unpacked):
    depends = re.search("Depends: (.*)", (unpacked / "DEBIAN/control").read_text())[1]
    for library in ("libvips", "libhdf5", "libopencv-core", "libhwy", "libopenmpi", "fonts-"):
        assert library in depends
    assert str(ROOT) not in shell("readelf -d usr/bin/ador; cat usr/lib*/cmake/ador/*", unpacked)


def test_the_three_jobs_run_from_the_package(unpacked, tmp_path):
    script = """
        images=$PREFIX/share/doc/ador/images
        "$PREFIX/bin/ador" denoise "$images/camera-noisy.png" -o clean.png
        "$PREFIX/bin/ador" flow sod
        "$PREFIX/bin/ador" compare "$images/camera-noisy.png" --edges lorentz,tukey -o compared
    """
    shell(script, tmp_path, PREFIX=unpacked / "usr")
    for result in ("clean.png", "sod/plot.png", "compared/sheet.png"):
        assert (tmp_path / result).read_bytes().startswith(b"\x89PNG")


def completions(unpacked, line):
    words = line.split(" ")
    script = f"""
        set +e
        source usr/share/bash-completion/completions/ador
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        _ador ador {shlex.join(words[:-3:-1])}
        echo "${{COMPREPLY[@]}}"
    """
    return shell(script, unpacked).split()


def test_completion_offers_verbs_choices_and_files(unpacked):
    assert completions(unpacked, "ador d") == ["denoise"]
    assert completions(unpacked, "ador --json flow shu") == ["shu-osher"]
    assert completions(unpacked, "ador denoise --edge t") == ["tukey"]
    assert completions(unpacked, "ador denoise --reference us") == ["usr"]


@pytest.mark.parametrize("verb", ["denoise", "compare", "flow", "paper"])
def test_help_the_man_page_and_completion_have_the_same_flags(unpacked, verb):
    usage = shell(f"usr/bin/ador {verb} --help", unpacked)
    assert usage.startswith("Examples:")
    flags = set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", usage, re.MULTILINE))
    assert set(completions(unpacked, f"ador {verb} --")) == flags
    page = shell("groff -man -Tascii -P-cbou -ww usr/share/man/man1/ador.1 2>&1", unpacked)
    assert "warning" not in page
    assert flags - {"--help", "--version"} <= set(re.findall(r"--[\w-]+", page))


def build_and_run_the_samples(folder, finding, flags):
    """`finding` picks the sample of CMake that makes `ador::ador`."""
    (lists,) = (sample for sample in samples(LIBRARY_PAGE, "cmake") if finding in sample)
    heading = (
        "cmake_minimum_required(VERSION 3.25)\nproject(app CXX)\nadd_executable(app app.cpp)\n"
    )
    (folder / "CMakeLists.txt").write_text(heading + lists)
    (folder / "app.cpp").touch()
    unwanted = ("HDF5", "MPI", "GTest", "PkgConfig", "TIFF", "fmt")
    flags += [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in unwanted]
    shell(f"cmake -G Ninja -B build {shlex.join(flags)}", folder)
    programs = samples(LIBRARY_PAGE, "cpp")
    assert programs
    for program in programs:
        (folder / "app.cpp").write_text(program)
        assert re.search(r"\d", shell("cmake --build build >&2; build/app", folder))


def test_find_package(unpacked, tmp_path):
    build_and_run_the_samples(tmp_path, "find_package", [f"-DCMAKE_PREFIX_PATH={unpacked}/usr"])


def test_fetch_content_under_clang_without_warnings(tmp_path):
    flags = [
        f"-DADOR_URL=file://{BUILD}/snapshot",
        "-DCMAKE_CXX_COMPILER=clang++",
        "-DCMAKE_COMPILE_WARNING_AS_ERROR=ON",
        # These only shorten the build.
        "-DCMAKE_BUILD_TYPE=Quick",
        "-DCMAKE_CXX_FLAGS=-DHWY_COMPILE_ONLY_STATIC",
    ]
    build_and_run_the_samples(tmp_path, "FetchContent", flags)

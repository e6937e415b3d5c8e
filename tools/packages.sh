# shellcheck shell=bash
# Sourced by the scripts beside it: what they need, by its Debian 12 names, and how to get it.

# shellcheck disable=SC2034
{
  library_packages=(g++ cmake ninja-build libopencv-dev libeigen3-dev libhwy-dev libtomlplusplus-dev
    libfmt-dev)
  program_packages=("${library_packages[@]}" pkg-config
    libvips-dev libtiff-dev libpng-dev libjpeg-dev libwebp-dev libjxl-dev libheif-dev zlib1g-dev
    libpugixml-dev libnifti2-dev libcfitsio-dev
    libhdf5-dev libhdf5-openmpi-dev libcli11-dev
    nlohmann-json3-dev fonts-dejavu-core libopenmpi-dev openmpi-bin)
  test_packages=(libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev chromium)
  reader_packages=(python3-venv libij-java default-jdk-headless)
  model_packages=(python3-torch python3-pytest)
  python_packages=(python3-venv python3-dev)
  packaging_packages=(git clang dpkg-dev file groff-base)
  # Earlier versions of clang-tidy spend most of their time in other libraries' headers.
  lint_packages=(clang-format clang-tidy-22 shellcheck)
}

fail_for_want_of() {
  echo "$1" >&2
  shift
  echo "  $*" >&2
  exit 1
}

install_packages() {
  wanted=("$@")
  command -v apt-get >/dev/null && command -v dpkg-query >/dev/null || return 0

  local missing=() package as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  if ((EUID != 0)); then
    if ! sudo true 2>/dev/null; then
      fail_for_want_of "Some packages are missing. Ask an administrator to run:" \
        apt-get install "${missing[@]}"
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq || true # one stale source should not stop the rest
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null ||
    fail_for_want_of "apt-get could not install these. Install them, or their equivalents:" \
      "${missing[@]}"
}

# Without apt, this is where a missing library shows.
configure() {
  cmake --preset "$@" --log-level=WARNING >/dev/null ||
    fail_for_want_of "CMake could not set up the build. It needs these, by their Debian 12 names:" \
      "${wanted[@]}"
}

pip_install() {
  [[ -x build/python/bin/pip ]] || python3 -m venv build/python
  build/python/bin/pip install --quiet "$@"
}
export PIP_DISABLE_PIP_VERSION_CHECK=1

# More compilers than cores would only run a small machine out of memory.
jobs=$(getconf _NPROCESSORS_ONLN)
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}

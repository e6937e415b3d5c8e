#include "ador/io/image/arrays/fits_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "ador/core/require.hpp"
#include "ador/io/image/shared_library.hpp"

#define CFITSIO(function) ADOR_FUNCTION(kCfitsio, function)
#define CFITSIO_FILE(version) "libcfitsio.so." ADOR_NAME_OF(version)

namespace ador::detail {
namespace {

constinit const SharedLibrary kCfitsio(CFITSIO_FILE(CFITSIO_SONAME),
                                       "FITS needs CFITSIO; install libcfitsio");
constexpr size_t kCard = 80;

// Calls a function whose last argument is its status, and throws if that fails.
template <class Function, class... Arguments>
void call_fits(Function function, Arguments... arguments) {
  int status = 0;
  function(arguments..., &status);
  if (status != 0) {
    std::array<char, FLEN_STATUS> cause{};
    CFITSIO(fits_get_errstatus)(status, cause.data());
    throw Error(text("CFITSIO says: ", cause.data()));
  }
}

void close_quietly(fitsfile* file) {
  int status = 0;
  CFITSIO(fits_close_file)(file, &status);
}

bool describes_layout(std::string_view card) {
  constexpr std::array<std::string_view, 11> kKeys{"SIMPLE  ", "XTENSION", "BITPIX  ", "NAXIS",
                                                   "EXTEND  ", "PCOUNT  ", "GCOUNT  ", "BSCALE  ",
                                                   "BZERO   ", "BLANK   ", "END     "};
  return std::ranges::any_of(kKeys, [&](std::string_view key) { return card.starts_with(key); });
}

}  // namespace

FitsFile::FitsFile(const Path& path, int mode) : file_(nullptr, close_quietly) {
  fitsfile* file = nullptr;
  // CFITSIO drops the spaces that a name starts with, and gives ~ a meaning.
  call_fits(CFITSIO(fits_open_diskfile), &file, std::filesystem::absolute(path).c_str(), mode);
  file_.reset(file);
}

bool FitsFile::move_to(int unit) {
  int status = 0;
  return CFITSIO(fits_movabs_hdu)(file_.get(), unit, nullptr, &status) == 0;
}

FitsFile::Extent FitsFile::extent() const {
  std::array<LONGLONG, 3> at{};
  call_fits(CFITSIO(fits_get_hduaddrll), file_.get(), at.data(), &at[1], &at[2]);
  if (at[1] <= at[0] || at[2] < at[1]) {
    throw Error("a header gives no valid size");
  }
  return {static_cast<uint64_t>(at[0]), static_cast<uint64_t>(at[1]), static_cast<uint64_t>(at[2])};
}

double FitsFile::data_bytes() const {
  const double axes = number("NAXIS").value_or(0);
  double count = axes > 0 ? 1 : 0;
  for (int axis = 1; axis <= axes; ++axis) {
    count *= number(text("NAXIS", axis)).value_or(0);
  }
  return std::abs(number("BITPIX").value_or(0)) / 8 * (count + number("PCOUNT").value_or(0));
}

std::vector<int64_t> FitsFile::shape() const {
  int kind = 0;
  call_fits(CFITSIO(fits_get_hdu_type), file_.get(), &kind);
  if (kind != IMAGE_HDU) {
    return {};
  }
  int count = 0;
  call_fits(CFITSIO(fits_get_img_dim), file_.get(), &count);
  std::vector<LONGLONG> sides(count);
  call_fits(CFITSIO(fits_get_img_sizell), file_.get(), count, sides.data());
  return {sides.begin(), sides.end()};
}

bool FitsFile::is_compressed() const {
  int status = 0;
  return CFITSIO(fits_is_compressed_image)(file_.get(), &status) != 0;
}

ArrayCoding FitsFile::coding() const {
  using enum SampleCoding::Kind;
  int bits = 0;
  call_fits(CFITSIO(fits_get_img_type), file_.get(), &bits);
  const SampleCoding::Kind whole = bits == 8 ? Unsigned : Signed;
  const ArrayCoding coding{{bits < 0 ? Float : whole, std::abs(bits)},
                           std::endian::big,
                           number("BSCALE").value_or(1),
                           number("BZERO").value_or(0),
                           bits < 0 ? std::nullopt : number("BLANK")};
  if (coding.slope == 0) {
    throw Error("its BSCALE is 0");
  }
  return coding;
}

std::string FitsFile::cards() const {
  char* all = nullptr;
  int count = 0;
  call_fits(CFITSIO(fits_convert_hdr2str), file_.get(), 0, nullptr, 0, &all, &count);
  std::string cards = all;
  call_fits(CFITSIO(fits_free_memory), all);
  return cards;
}

std::optional<double> FitsFile::number(const std::string& key) const {
  double value = 0;
  int status = 0;
  CFITSIO(fits_read_key)(file_.get(), TDOUBLE, key.c_str(), &value, nullptr, &status);
  return status == 0 ? std::optional(value) : std::nullopt;
}

std::string FitsFile::word(const std::string& key) const {
  std::array<char, FLEN_VALUE> value{};
  int status = 0;
  CFITSIO(fits_read_key)(file_.get(), TSTRING, key.c_str(), value.data(), nullptr, &status);
  return status == 0 ? value.data() : "";
}

void FitsFile::read(uint64_t first, cv::Mat1d values) const {
  double missing = NAN;
  int has_missing = 0;
  call_fits(CFITSIO(fits_read_img), file_.get(), TDOUBLE, static_cast<LONGLONG>(first) + 1,
            static_cast<LONGLONG>(values.total()), &missing, values.data, &has_missing);
}

void FitsFile::update(const std::string& key, double value) {
  constexpr int kAllDigits = -15;
  if (number(key) && std::isfinite(value)) {
    call_fits(CFITSIO(fits_update_key_dbl), file_.get(), key.c_str(), value, kAllDigits, nullptr);
  }
}

void FitsFile::update_checksums() {
  if (!word("CHECKSUM").empty() || !word("DATASUM").empty()) {
    call_fits(CFITSIO(fits_write_chksum), file_.get());
  }
}

void FitsFile::close() { call_fits(CFITSIO(fits_close_file), file_.release()); }

std::string fits_header(bool is_primary, const std::vector<int64_t>& shape,
                        const ArrayCoding& coding, std::string_view cards) {
  std::string header;
  const auto add = [&](std::string_view key, const auto& value) {
    header += fmt::format("{:<80}", fmt::format("{:<8}= {:>20}", key, value));
  };
  add(is_primary ? "SIMPLE" : "XTENSION", is_primary ? "T" : "'IMAGE   '          ");
  add("BITPIX",
      coding.sample.kind == SampleCoding::Kind::Float ? -coding.sample.bits : coding.sample.bits);
  add("NAXIS", shape.size());
  for (size_t axis = 0; axis < shape.size(); ++axis) {
    add(fmt::format("NAXIS{}", axis + 1), shape[axis]);
  }
  if (is_primary) {
    add("EXTEND", "T");
  } else {
    add("PCOUNT", 0);
    add("GCOUNT", 1);
  }
  if (coding.slope != 1 || coding.offset != 0) {
    add("BSCALE", fmt::format("{:.17G}", coding.slope));
    add("BZERO", fmt::format("{:.17G}", coding.offset));
  }
  if (coding.blank) {
    add("BLANK", fmt::format("{:.0f}", *coding.blank));
  }
  for (size_t at = 0; at + kCard <= cards.size(); at += kCard) {
    header += describes_layout(cards.substr(at, kCard)) ? "" : cards.substr(at, kCard);
  }
  header += "END";
  header.resize((header.size() / kFitsBlock + 1) * kFitsBlock, ' ');
  return header;
}

}  // namespace ador::detail

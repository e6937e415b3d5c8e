#include "ador/io/frame/hdf5.hpp"

#include <hdf5.h>

#include <algorithm>
#include <array>
#include <climits>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

using Id = std::shared_ptr<const hid_t>;

void check(int64_t status, std::string_view what) {
  if (status < 0) {
    throw Error(text("HDF5 failed at '", what, "'"));
  }
}

Id own(hid_t id, std::string_view what) {
  check(id, what);
  return {new hid_t(id), [](const hid_t* owned) {
            H5Idec_ref(*owned);
            delete owned;
          }};
}

void start_hdf5() {
  H5dont_atexit();  // it would crash there, on a file that a full disk kept it from closing
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

// Without timestamps, equal contents are equal bytes.
Id untimed(hid_t kind) {
  Id properties = own(H5Pcreate(kind), "properties");
  check(H5Pset_obj_track_times(*properties, false), "properties");
  return properties;
}

// Files get their names only when whole, and many cluster file systems have no locks. Data that
// waited in the sieve buffer would be written on closing, where a failure goes unreported.
Id unlocked() {
  Id properties = own(H5Pcreate(H5P_FILE_ACCESS), "properties");
  check(H5Pset_file_locking(*properties, false, true), "properties");
  check(H5Pset_sieve_buf_size(*properties, 0), "properties");
  return properties;
}

Id space_of(const std::vector<hsize_t>& shape) {
  return own(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr), "shape");
}

Id text_type(size_t length) {
  Id type = own(H5Tcopy(H5T_C_S1), "text");
  check(H5Tset_size(*type, std::max<size_t>(length, 1)), "text");
  check(H5Tset_strpad(*type, H5T_STR_NULLPAD), "text");
  return type;
}

void write_attribute(hid_t owner, const std::string& name, hid_t type, const Id& space,
                     const void* data) {
  const Id attribute =
      own(H5Acreate2(owner, name.c_str(), type, *space, H5P_DEFAULT, H5P_DEFAULT), name);
  check(H5Awrite(*attribute, type, data), name);
}

// Its room is set aside at once, so that the file's bytes do not depend on who writes what.
Id create_dataset(hid_t owner, const std::string& name, hid_t type, const Id& space) {
  const Id properties = untimed(H5P_DATASET_CREATE);
  check(H5Pset_alloc_time(*properties, H5D_ALLOC_TIME_EARLY), name);
  check(H5Pset_fill_time(*properties, H5D_FILL_TIME_NEVER), name);
  return own(H5Dcreate2(owner, name.c_str(), type, *space, H5P_DEFAULT, *properties, H5P_DEFAULT),
             name);
}

// The first `rank` axes, in HDF5's order, where the last varies fastest.
std::vector<hsize_t> slowest_first(const Index& index, int rank) {
  std::vector<hsize_t> values(index.val, index.val + rank);
  std::ranges::reverse(values);
  return values;
}

// A box of an array, as an HDF5 hyperslab.
struct Selection {
  Id dataset;
  Id in_file;
  Id in_memory;
  int rank;

  Selection(hid_t owner, const std::string& name, const Box& cells)
      : dataset(own(H5Dopen2(owner, name.c_str(), H5P_DEFAULT), name)),
        in_file(own(H5Dget_space(*dataset), name)),
        rank(H5Sget_simple_extent_ndims(*in_file)) {
    check(rank >= 1 && rank <= kMaxAxes ? 0 : -1, name);
    const std::vector<hsize_t> count = slowest_first(cells.size(), rank);
    check(H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, slowest_first(cells.low, rank).data(),
                              nullptr, count.data(), nullptr),
          name);
    in_memory = space_of(count);
  }
};

// Ranks that write together let MPI join their short rows into long writes.
Id transfer_for([[maybe_unused]] hid_t object) {
  Id properties = own(H5Pcreate(H5P_DATASET_XFER), "properties");
#ifdef ADOR_PARALLEL_HDF5
  const Id access = own(H5Fget_access_plist(*own(H5Iget_file_id(object), "file")), "properties");
  if (H5Pget_driver(*access) == H5FD_MPIO) {
    check(H5Pset_dxpl_mpio(*properties, H5FD_MPIO_COLLECTIVE), "properties");
  }
#endif
  return properties;
}

}  // namespace

Hdf5Group Hdf5Group::create_file(const Path& path) {
  start_hdf5();
  return Hdf5Group(
      own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, *untimed(H5P_FILE_CREATE), *unlocked()),
          "creating the file"));
}

Hdf5Group Hdf5Group::open_file(const Path& path) {
  start_hdf5();
  return Hdf5Group(own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, *unlocked()), "opening the file"));
}

#ifdef ADOR_PARALLEL_HDF5

bool Hdf5Group::is_parallel() { return true; }

Hdf5Group Hdf5Group::open_on_all_ranks(const Path& path) {
  start_hdf5();
  const Id access = unlocked();
  check(H5Pset_fapl_mpio(*access, MPI_COMM_WORLD, MPI_INFO_NULL), "properties");
  return Hdf5Group(
      own(H5Fopen(path.c_str(), H5F_ACC_RDWR, *access), "opening the file on all ranks"));
}

#else

bool Hdf5Group::is_parallel() { return false; }

Hdf5Group Hdf5Group::open_on_all_ranks(const Path& /*path*/) {
  throw Error("this build has no parallel HDF5");
}

#endif

Hdf5Group Hdf5Group::create_group(const std::string& name) const {
  return Hdf5Group(own(
      H5Gcreate2(*id_, name.c_str(), H5P_DEFAULT, *untimed(H5P_GROUP_CREATE), H5P_DEFAULT), name));
}

Hdf5Group Hdf5Group::open_group(const std::string& name) const {
  return Hdf5Group(own(H5Gopen2(*id_, name.c_str(), H5P_DEFAULT), name));
}

std::vector<std::string> Hdf5Group::members() const {
  std::vector<std::string> names;
  const auto collect = [](hid_t /*group*/, const char* name, const H5L_info_t* /*info*/,
                          void* list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  check(H5Literate(*id_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names), "listing a group");
  return names;
}

void Hdf5Group::set_attribute(const std::string& name, const std::vector<double>& values) const {
  write_attribute(*id_, name, H5T_NATIVE_DOUBLE, space_of({values.size()}), values.data());
}

void Hdf5Group::set_attribute(const std::string& name, const std::vector<int64_t>& values) const {
  write_attribute(*id_, name, H5T_NATIVE_INT64, space_of({values.size()}), values.data());
}

void Hdf5Group::set_attribute(const std::string& name, const std::string& value) const {
  write_attribute(*id_, name, *text_type(value.size()), space_of({}), value.c_str());
}

bool Hdf5Group::has_attribute(const std::string& name) const {
  return H5Aexists(*id_, name.c_str()) > 0;
}

double Hdf5Group::number_attribute(const std::string& name) const {
  const Id attribute = own(H5Aopen(*id_, name.c_str(), H5P_DEFAULT), name);
  check(H5Sget_simple_extent_npoints(*own(H5Aget_space(*attribute), name)) == 1 ? 0 : -1, name);
  double value = 0;
  check(H5Aread(*attribute, H5T_NATIVE_DOUBLE, &value), name);
  return value;
}

void Hdf5Group::create_array(const std::string& name, const Index& size) const {
  int rank = kMaxAxes;
  while (rank > 1 && size[rank - 1] == 1) {
    --rank;
  }
  create_dataset(*id_, name, H5T_NATIVE_DOUBLE, space_of(slowest_first(size, rank)));
}

Index Hdf5Group::array_size(const std::string& name) const {
  const Selection first(*id_, name, Box::of(Index()));
  std::array<hsize_t, kMaxAxes> shape{1, 1, 1};
  check(H5Sget_simple_extent_dims(*first.in_file, &shape.at(kMaxAxes - first.rank), nullptr), name);
  check(std::ranges::max(shape) <= INT_MAX ? 0 : -1, name);
  return {static_cast<int>(shape[2]), static_cast<int>(shape[1]), static_cast<int>(shape[0])};
}

void Hdf5Group::write_array(const std::string& name, const Box& cells,
                            const cv::Mat1d& values) const {
  const Selection selection(*id_, name, cells);
  const cv::Mat1d whole = values.isContinuous() ? values : values.clone();
  const double nothing = 0;  // HDF5 wants a buffer even for no cells
  check(H5Dwrite(*selection.dataset, H5T_NATIVE_DOUBLE, *selection.in_memory, *selection.in_file,
                 *transfer_for(*id_), whole.empty() ? &nothing : whole[0]),
        name);
}

cv::Mat1d Hdf5Group::read_array(const std::string& name, const Box& cells) const {
  const Selection selection(*id_, name, cells);
  cv::Mat1d values(cells.stacked_size());
  check(H5Dread(*selection.dataset, H5T_NATIVE_DOUBLE, *selection.in_memory, *selection.in_file,
                H5P_DEFAULT, values.data),
        name);
  return values;
}

void Hdf5Group::write_text(const std::string& name, const std::string& value) const {
  const Id type = text_type(value.size());
  check(H5Dwrite(*create_dataset(*id_, name, *type, space_of({})), *type, H5S_ALL, H5S_ALL,
                 H5P_DEFAULT, value.c_str()),
        name);
}

std::string Hdf5Group::read_text(const std::string& name) const {
  const Id dataset = own(H5Dopen2(*id_, name.c_str(), H5P_DEFAULT), name);
  std::string value(H5Tget_size(*own(H5Dget_type(*dataset), name)), '\0');
  check(H5Sget_simple_extent_npoints(*own(H5Dget_space(*dataset), name)) == 1 ? 0 : -1, name);
  check(H5Dread(*dataset, *text_type(value.size()), H5S_ALL, H5S_ALL, H5P_DEFAULT, value.data()),
        name);
  return value;
}

void Hdf5Group::flush() const { check(H5Fflush(*id_, H5F_SCOPE_GLOBAL), "writing the file"); }

}  // namespace ador::detail

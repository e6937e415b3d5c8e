#include "ador/io/frame/hdf5.hpp"

#include <hdf5.h>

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

Id create_dataset(hid_t owner, const std::string& name, hid_t type, const Id& space) {
  return own(H5Dcreate2(owner, name.c_str(), type, *space, H5P_DEFAULT,
                        *untimed(H5P_DATASET_CREATE), H5P_DEFAULT),
             name);
}

// A rectangle of an array, as an HDF5 hyperslab.
struct Selection {
  Id dataset;
  Id in_file;
  Id in_memory;

  Selection(hid_t owner, const std::string& name, cv::Rect cells)
      : dataset(own(H5Dopen2(owner, name.c_str(), H5P_DEFAULT), name)),
        in_file(own(H5Dget_space(*dataset), name)) {
    const int rank = H5Sget_simple_extent_ndims(*in_file);
    check(rank == 1 || rank == 2 ? 0 : -1, name);
    const std::vector<hsize_t> start{static_cast<hsize_t>(cells.y), static_cast<hsize_t>(cells.x)};
    const std::vector<hsize_t> count{static_cast<hsize_t>(cells.height),
                                     static_cast<hsize_t>(cells.width)};
    check(H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, &start[2 - rank], nullptr, &count[2 - rank],
                              nullptr),
          name);
    in_memory = space_of(count);
  }
};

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

void Hdf5Group::create_array(const std::string& name, cv::Size size) const {
  std::vector<hsize_t> shape{static_cast<hsize_t>(size.width)};
  if (size.height > 1) {
    shape.insert(shape.begin(), size.height);
  }
  create_dataset(*id_, name, H5T_NATIVE_DOUBLE, space_of(shape));
}

cv::Size Hdf5Group::array_size(const std::string& name) const {
  const Id space = Selection(*id_, name, {0, 0, 1, 1}).in_file;
  std::array<hsize_t, 2> shape{1, 1};
  check(
      H5Sget_simple_extent_dims(*space, &shape.at(2 - H5Sget_simple_extent_ndims(*space)), nullptr),
      name);
  check(shape[0] <= INT_MAX && shape[1] <= INT_MAX ? 0 : -1, name);
  return {static_cast<int>(shape[1]), static_cast<int>(shape[0])};
}

void Hdf5Group::write_array(const std::string& name, cv::Point corner,
                            const cv::Mat1d& values) const {
  const Selection cells(*id_, name, {corner, values.size()});
  check(H5Dwrite(*cells.dataset, H5T_NATIVE_DOUBLE, *cells.in_memory, *cells.in_file, H5P_DEFAULT,
                 (values.isContinuous() ? values : values.clone()).data),
        name);
}

cv::Mat1d Hdf5Group::read_array(const std::string& name, cv::Rect cells) const {
  const Selection selection(*id_, name, cells);
  cv::Mat1d values(cells.size());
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

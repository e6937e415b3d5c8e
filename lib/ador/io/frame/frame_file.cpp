#include "ador/io/frame/frame_file.hpp"

#include <utility>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

using Integers = std::vector<int64_t>;

constexpr const char* kFields = "VTKHDF/PointData";
constexpr const char* kConserved = "ador/conserved";

void create_arrays(const Hdf5Group& group, const NamedFields& fields, const Index& size) {
  for (const NamedField& field : fields) {
    group.create_array(field.name, size);
  }
}

NamedFields read_arrays(const Hdf5Group& group, const Box& cells) {
  NamedFields fields;
  for (const std::string& name : group.members()) {
    fields.push_back({name, group.read_array(name, cells)});
  }
  return fields;
}

[[noreturn]] void fail_to_read(
    const Path& path, std::string_view cause,
    std::string_view remedy = "check that it is a whole frame from ador flow") {
  throw Error(text("cannot read the frame '", path.string(), "': ", cause, "; ", remedy));
}

}  // namespace

FrameWriter::FrameWriter(const Case& flow, Path path, Path name, Communicator& writers)
    : flow_(flow), path_(std::move(path)), name_(std::move(name)), writers_(writers) {}

template <class Write>
void FrameWriter::writing(const Write& write) {
  try {
    write();
  } catch (const Error& error) {
    throw FileError(text("cannot write '", name_.string(), "': ", error.what(),
                         "; check that the disk has room"));
  }
}

Hdf5Group FrameWriter::create(const Frame& piece) const {
  Hdf5Group file = Hdf5Group::create_file(path_);
  const Grid& grid = flow_.problem.grid;
  const Index size = grid.cells().size();
  const cv::Vec3d origin = grid.at({});
  const Hdf5Group image = file.create_group("VTKHDF");
  image.set_attribute("Version", Integers{1, 0});
  image.set_attribute("Type", "ImageData");
  image.set_attribute("WholeExtent", Integers{0, size[0] - 1, 0, size[1] - 1, 0, size[2] - 1});
  image.set_attribute("Origin", std::vector{origin[0], origin[1], origin[2]});
  image.set_attribute("Spacing", std::vector{grid.x.spacing(), grid.y.spacing(), grid.z.spacing()});
  image.set_attribute("Direction", std::vector<double>{1, 0, 0, 0, 1, 0, 0, 0, 1});
  create_arrays(file.create_group(kFields), piece.fields, size);

  const Hdf5Group own = file.create_group("ador");
  own.set_attribute("version", Integers{kFrameVersion});
  own.set_attribute("time", std::vector{piece.time});
  own.set_attribute("steps", Integers{piece.steps});
  own.set_attribute("film", std::vector{piece.dry_threshold});
  own.set_attribute("vacuum_share", std::vector{piece.vacuum_fraction});
  if (piece.wet_depth > 0) {
    own.set_attribute("wet_depth", std::vector{piece.wet_depth});
  }
  own.write_text("case", flow_.text);
  create_arrays(file.create_group(kConserved), piece.conserved, size);
  file.flush();
  return file;
}

void FrameWriter::write(const Box& cells, const Frame& piece) {
  if (!file_) {
    std::optional<Hdf5Group> created;
    writers_.collectively([&] {
      if (writers_.is_root()) {
        writing([&] { created = create(piece); });
        claim_room(path_, name_);  // MPI reports a full disk poorly
      }
    });
    if (writers_.size() > 1) {
      created.reset();
      writing([&] { created = Hdf5Group::open_on_all_ranks(path_); });
    }
    file_ = created;
  }
  FirstFailure failure;
  for (const auto& [group, fields] :
       {std::pair{kFields, &piece.fields}, {kConserved, &piece.conserved}}) {
    for (const NamedField& field : *fields) {
      failure.catching([&, &place = group] {
        writing([&] { file_->open_group(place).write_array(field.name, cells, field.values); });
      });
    }
  }
  if (failure.caught) {
    std::rethrow_exception(failure.caught);
  }
}

void FrameWriter::finish() {
  const std::optional<Hdf5Group> file = std::exchange(file_, {});
  writing([&] { file->flush(); });
}

template <class Read>
auto FrameReader::reading(const Read& read) const {
  try {
    return read();
  } catch (const Error& error) {
    fail_to_read(path_, error.what());
  }
}

FrameReader::FrameReader(Path path) : path_(std::move(path)) {
  file_ = reading([&] { return Hdf5Group::open_file(path_); });
  const Hdf5Group own = reading([&] { return file_->open_group("ador"); });
  if (const double version = reading([&] { return own.number_attribute("version"); });
      !(version <= kFrameVersion)) {
    fail_to_read(path_,
                 text("its version is ", version, ", and this ador reads up to ", kFrameVersion),
                 "use a newer ador");
  }
  reading([&] {
    time_ = own.number_attribute("time");
    steps_ = static_cast<int64_t>(own.number_attribute("steps"));
    dry_threshold_ = own.has_attribute("film") ? own.number_attribute("film") : 0;
    vacuum_fraction_ = own.has_attribute("vacuum_share") ? own.number_attribute("vacuum_share") : 0;
    wet_depth_ = own.has_attribute("wet_depth") ? own.number_attribute("wet_depth") : 0;
    case_text_ = own.read_text("case");
    field_names_ = file_->open_group(kFields).members();
    for (const char* place : {kFields, kConserved}) {
      const Hdf5Group group = file_->open_group(place);
      for (const std::string& name : group.members()) {
        const Index size = group.array_size(name);
        require(cells_.empty() || cells_.size() == size, "its fields differ in size");
        cells_ = {{}, size};
      }
    }
  });
}

Case FrameReader::stored_case() const { return read_case_of_frame({path_.string(), case_text_}); }

void FrameReader::require_grid(const Grid& grid) const {
  if (cells_ != grid.cells()) {
    fail_to_read(path_, "its fields are not the size of the case's grid");
  }
}

Frame FrameReader::read(const Box& cells) const {
  return reading([&] {
    return Frame{time_,
                 steps_,
                 read_arrays(file_->open_group(kFields), cells),
                 read_arrays(file_->open_group(kConserved), cells),
                 dry_threshold_,
                 vacuum_fraction_,
                 wet_depth_};
  });
}

cv::Mat1d FrameReader::read_field(const std::string& name, const Box& cells) const {
  return reading([&] { return file_->open_group(kFields).read_array(name, cells); });
}

}  // namespace ador::detail

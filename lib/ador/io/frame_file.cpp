#include "ador/io/frame_file.hpp"

#include <fmt/format.h>

#include "ador/core/require.hpp"
#include "ador/io/hdf5.hpp"

namespace ador::detail {
namespace {

using Integers = std::vector<int64_t>;

void write_fields(const Hdf5Group& group, const NamedFields& fields) {
  for (const auto& [name, values] : fields) {
    group.write_array(name, values);
  }
}

NamedFields read_fields(const Hdf5Group& group) {
  NamedFields fields;
  for (const std::string& name : group.members()) {
    fields.push_back({name, group.read_array(name)});
  }
  return fields;
}

void write_contents(const Hdf5Group& file, const Frame& frame, const Case& flow) {
  const Grid& grid = flow.problem.grid;
  const cv::Point2d origin = grid.at({0, 0});
  const Hdf5Group image = file.create_group("VTKHDF");
  image.set_attribute("Version", Integers{1, 0});
  image.set_attribute("Type", "ImageData");
  image.set_attribute("WholeExtent", Integers{0, grid.x.count - 1, 0, grid.y.count - 1, 0, 0});
  image.set_attribute("Origin", std::vector{origin.x, origin.y, 0.0});
  image.set_attribute("Spacing", std::vector{grid.x.spacing(), grid.y.spacing(), 1.0});
  image.set_attribute("Direction", std::vector<double>{1, 0, 0, 0, 1, 0, 0, 0, 1});
  write_fields(image.create_group("PointData"), frame.fields);

  const Hdf5Group own = file.create_group("ador");
  own.set_attribute("version", Integers{kFrameVersion});
  own.set_attribute("time", std::vector{frame.time});
  own.set_attribute("steps", Integers{frame.steps});
  own.write_text("case", flow.text);
  write_fields(own.create_group("conserved"), frame.conserved);
  file.flush();
}

template <class Read>
auto reading(const Path& path, const Read& read) {
  const auto failure = [&](std::string_view cause, std::string_view remedy) {
    return Error(text("cannot read the frame '", path.string(), "': ", cause, "; ", remedy));
  };
  double version = 0;
  try {
    const Hdf5Group file = Hdf5Group::open_file(path);
    version = file.open_group("ador").number_attribute("version");
    if (version <= kFrameVersion) {
      return read(file);
    }
  } catch (const Error& error) {
    throw failure(error.what(), "check that it is a whole frame from ador flow");
  }
  throw failure(text("its version is ", version, ", and this ador reads up to ", kFrameVersion),
                "use a newer ador");
}

}  // namespace

void write_frame(const Frame& frame, const Case& flow, const Path& path) {
  PendingFile pending(path, Existing::Keep);
  try {
    write_contents(Hdf5Group::create_file(pending.path()), frame, flow);
  } catch (const Error& error) {
    throw Error(text("cannot write '", path.string(), "': ", error.what(),
                     "; check that the disk has room"));
  }
  pending.commit();
}

StoredFrame read_frame(const Path& path) {
  return reading(path, [](const Hdf5Group& file) {
    const Hdf5Group own = file.open_group("ador");
    return StoredFrame{
        {own.number_attribute("time"), static_cast<int64_t>(own.number_attribute("steps")),
         read_fields(file.open_group("VTKHDF/PointData")),
         read_fields(own.open_group("conserved"))},
        own.read_text("case")};
  });
}

double read_frame_time(const Path& path) {
  return reading(
      path, [](const Hdf5Group& file) { return file.open_group("ador").number_attribute("time"); });
}

std::string frame_as_csv(const Frame& frame, const Grid& grid) {
  std::string csv = "x";
  for (const NamedField& field : frame.fields) {
    csv += "," + field.name;
  }
  for (int i = 0; i < grid.x.count; ++i) {
    csv += fmt::format("\n{}", grid.x.at(i));
    for (const NamedField& field : frame.fields) {
      csv += fmt::format(",{}", field.values(i));
    }
  }
  return csv + "\n";
}

}  // namespace ador::detail

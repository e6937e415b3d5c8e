#include "ador/flow/mesh/fields.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/diffusion/plane_ops.hpp"

namespace ador::detail {
namespace {

// The samples between neighbours along each axis, and then between fields. Each is an odd number of
// cache lines, which keeps a line of cells out of one cache set.
std::array<double, kMaxAxes + 1> strides_for(const Box& extent) {
  std::array<double, kMaxAxes + 1> strides{1};
  for (int axis = 0; axis < kMaxAxes; ++axis) {
    const double lines = std::ceil(strides[axis] * extent.length(axis) / Fields::kAlignment);
    strides[axis + 1] = (2 * std::floor(lines / 2) + 1) * Fields::kAlignment;
  }
  return strides;
}

}  // namespace

Fields::Fields(size_t count, const Box& cells, const Index& halo)
    : count_(count), cells_(cells), halo_(halo) {
  const std::array strides = strides_for(extent());
  std::copy_n(strides.begin(), kMaxAxes, strides_.begin());
  const auto field_size = static_cast<size_t>(strides.back());
  // The image kernels read past the ends of rows.
  samples_ = std::make_shared<std::vector<double>>(count * field_size + 2 * kRowSlack + kAlignment);
  double* first = cv::alignPtr(samples_->data() + kRowSlack + halo[0], kAlignment * sizeof(double));
  for (size_t c = 0; c < count; ++c) {
    origins_[c] = first + c * field_size + halo[1] * strides_[1] + halo[2] * strides_[2];
  }
}

double Fields::bytes_for(size_t count, const Box& cells, const Index& halo) {
  return static_cast<double>(count * sizeof(double)) * strides_for(grown(cells, halo)).back();
}

cv::Mat1d Fields::slice(size_t c, const Box& cells, int row_axis) const {
  return {cells.length(row_axis), cells.length(0), at(c, cells.low),
          strides_[row_axis] * sizeof(double)};
}

cv::Mat1d Fields::stacked(size_t c, const Box& cells) const {
  cv::Mat1d values(cells.stacked_size());
  for_each_row(cells, [&](const Index& first) {
    std::copy_n(at(c, first), cells.length(0), &values(cells.stacked_place(first)));
  });
  return values;
}

void Fields::assign(size_t c, const Box& cells, const cv::Mat1d& stacked) const {
  for_each_row(cells, [&](const Index& first) {
    std::copy_n(&stacked(cells.stacked_place(first)), cells.length(0), at(c, first));
  });
}

void fill_ghosts(const Fields& fields, size_t c, const Box& field, const Box& region,
                 const SideBorders& borders) {
  const Box extent = fields.extent();
  const auto fill_slices = [&](int row_axis, const Box& known, const Box& wanted) {
    const auto in_slice = [&](const Box& box) {
      return cv::Rect(box.low[0] - extent.low[0], box.low[row_axis] - extent.low[row_axis],
                      box.length(0), box.length(row_axis));
    };
    for_each_slice(wanted, row_axis, [&](const Box& layer) {
      const Box whole = layer.with(0, extent.range(0)).with(row_axis, extent.range(row_axis));
      cv::Mat plane = fields.slice(c, whole, row_axis);
      fill_ghosts(plane, in_slice(known), in_slice(wanted),
                  {borders[0], borders[1], borders[2 * row_axis], borders[2 * row_axis + 1]});
    });
  };
  const Box within_slices = region.with(2, field.slices() & region.slices());
  fill_slices(1, field, within_slices);
  if (within_slices != region) {
    fill_slices(2, region.with(2, field.slices()), region);
  }
}

void wrap_around(const Fields& fields, size_t c, const Box& region) {
  SideBorders periodic;
  periodic.fill({Border::Kind::Periodic});
  fill_ghosts(fields, c, fields.cells(), region, periodic);
}

Fields periodic_fields(const Planes& stacked, const Box& cells, const Index& halo) {
  Fields fields(stacked.size(), cells, halo);
  for (size_t c = 0; c < fields.size(); ++c) {
    fields.assign(c, cells, stacked[c]);
    wrap_around(fields, c, fields.extent());
  }
  return fields;
}

void add_stencil(const Fields& in, size_t from, const Taps& taps, int axis, const Box& cells,
                 double factor, const Fields& out, size_t to) {
  const int row_axis = row_axis_for(axis);
  const cv::Rect area(0, 0, cells.length(0), cells.length(row_axis));
  // `correlate` writes further past the end of a row than fields have room for.
  thread_local cv::Mat scratch;
  if (scratch.cols < area.width || scratch.rows < area.height) {
    scratch = make_plane((area | cv::Rect({}, scratch.size())).size(), CV_64F);
  }
  for_each_slice(cells, row_axis, [&](const Box& layer) {
    correlate(in.slice(from, layer, row_axis), taps, axis == 0 ? Axis::X : Axis::Y, area, scratch);
    cv::Mat target = out.slice(to, layer, row_axis);
    scale(factor, scratch, area, target, Write::Add);
  });
}

double largest_in(const cv::Mat& values) {
  return std::isnan(cv::sum(values)[0]) ? std::numeric_limits<double>::infinity()
                                        : cv::norm(values, cv::NORM_INF);
}

double largest_in(const Fields& fields, size_t c, const Box& cells) {
  double largest = 0;
  for_each_slice(cells, 1, [&](const Box& layer) {
    largest = std::max(largest, largest_in(fields.slice(c, layer)));
  });
  return largest;
}

}  // namespace ador::detail

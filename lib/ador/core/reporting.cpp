#include "ador/core/reporting.hpp"

#include "ador/core/error.hpp"

namespace ador::detail {

void report(const Progress& progress, double done) {
  if (progress && !progress(done)) {
    throw Cancelled("cancelled");
  }
}

Progress piece_of(const Progress& progress, int index, int count) {
  if (!progress) {
    return {};
  }
  return [=](double done) { return progress((index + done) / count); };
}

}  // namespace ador::detail

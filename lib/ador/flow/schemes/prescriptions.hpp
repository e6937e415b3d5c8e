#pragma once

#include <array>
#include <string_view>

#include "ador/diffusion/diffusion.hpp"

namespace ador::detail {

/// One of the paper's choices of coefficient, its equations c1 to c6.
struct Prescription {
  std::string_view name;
  Edge edge;
  Diffusion::Form form;
  Diffusion::Measure measure;
};

inline constexpr std::array<Prescription, 6> kPrescriptions{{
    {"log-square-flux", Edge::LogSquare, Diffusion::Form::Divergence, Diffusion::Measure::Gradient},
    {"quartic-root", Edge::QuarticRoot, Diffusion::Form::Laplacian, Diffusion::Measure::AlongX},
    {"log-abs", Edge::LogAbs, Diffusion::Form::Laplacian, Diffusion::Measure::AlongX},
    {"log-square", Edge::LogSquare, Diffusion::Form::Laplacian, Diffusion::Measure::AlongX},
    {"log-norm", Edge::LogAbs, Diffusion::Form::Laplacian, Diffusion::Measure::Gradient},
    {"log-axis", Edge::LogAbs, Diffusion::Form::Laplacian, Diffusion::Measure::PerAxis},
}};

}  // namespace ador::detail

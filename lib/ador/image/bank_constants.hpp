#pragma once

#include <array>
#include <span>
#include <vector>

#include "ador/diffusion/filter_bank.hpp"

namespace ador::detail {

/// Super diffusion works at full, half and quarter size.
inline constexpr int kLevels = 3;

/// The steps at each level, from the finest.
using BankSchedule = std::array<std::vector<BankStep>, kLevels>;

/// For one or three channels.
const BankSchedule& fitted_schedule(int channels);

/// The files in `fitted/`, as tools/fit wrote them.
std::span<const unsigned char> grey_bin();
std::span<const unsigned char> colour_bin();

}  // namespace ador::detail

#pragma once

namespace ador::detail {

/// The bytes this process may use: the machine's memory, or less in a container or under `ulimit`.
double usable_memory();

}  // namespace ador::detail

#pragma once

#include <memory>

#include "ador/core/communicator.hpp"

namespace ador::detail {

/// The ranks that mpirun or srun started with this process; this process alone if neither did. MPI
/// is initialised only if one did, and is finalised when the result is destroyed. Call it once.
std::unique_ptr<Communicator> world_communicator();

/// False if a launcher started several ranks, but ador was built without that launcher's MPI.
bool is_connected(const Communicator& communicator);

/// Refuses to go on if Slurm has started several tasks, but given them no way to find each other.
void require_no_unconnected_tasks();

}  // namespace ador::detail

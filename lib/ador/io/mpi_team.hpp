#pragma once

#include <memory>

#include "ador/core/team.hpp"

namespace ador::detail {

/// The ranks that mpirun or srun started with this process; a team of one if neither did. MPI is
/// started only then, and stops with the team. Call it once.
std::unique_ptr<Team> launched_team();

/// False if its ranks know their numbers but cannot exchange messages, for want of the right MPI.
bool is_connected(const Team& team);

/// Refuses to go on if Slurm has started several tasks, but given them no way to find each other.
void require_no_unconnected_tasks();

}  // namespace ador::detail

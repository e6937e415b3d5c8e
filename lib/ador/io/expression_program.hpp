#pragma once

#include <muParserBytecode.h>

#include "ador/flow/formula.hpp"

namespace ador::detail {

/// Runs muParser's unoptimised bytecode on many points at once, which muParser itself cannot. Each
/// operation is then one plain loop, and whatever is the same at all points is computed once.
/// `variables` is the array in which the parser was told to find them.
Formula formula_of(const mu::ParserByteCode& code, const double* variables);

}  // namespace ador::detail

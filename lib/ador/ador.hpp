#pragma once

// The public interface. Whatever is in `ador::detail` may change in any release.

#include "ador/core/border.hpp"
#include "ador/core/error.hpp"
#include "ador/core/progress.hpp"
#include "ador/diffusion/diffusion.hpp"
#include "ador/diffusion/edge.hpp"
#include "ador/diffusion/stencil.hpp"
#include "ador/flow/pressure_tensor.hpp"
#include "ador/image/denoise.hpp"
#include "ador/image/enhance.hpp"
#include "ador/image/noise.hpp"
#include "ador/image/perona_malik.hpp"
#include "ador/image/quality.hpp"

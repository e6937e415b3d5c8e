// Each header keeps its path and its names. They are in the order of their dependencies.

#include <ador/core/border.hpp>
using ador::Border, ador::Borders;

#include <ador/core/error.hpp>
using ador::Error, ador::InvalidArgument, ador::Cancelled;

#include <ador/core/progress.hpp>
using ador::Progress;

#include <ador/diffusion/edge.hpp>
using ador::Edge, ador::EdgeFormula, ador::EdgeShape, ador::EdgeFunction,
    ador::edge_stopping_functions;

#include <ador/diffusion/stencil.hpp>
using ador::Axis, ador::Stencil, ador::DerivativeOptions, ador::derivative;

#include <ador/diffusion/diffusion.hpp>
using ador::Diffusion, ador::diffusion_rate, ador::stable_step, ador::diffuse;

#include <ador/flow/pressure_tensor.hpp>
using ador::Deformation, ador::ArtificialPressure, ador::PressureTensorOptions,
    ador::pressure_tensor;

#include <ador/image/denoise.hpp>
using ador::DenoiseOptions, ador::DenoiseSummary, ador::denoise;

#include <ador/image/enhance.hpp>
using ador::EnhanceOptions, ador::EnhanceSummary, ador::enhance_edges, ador::enhance_coherence;

#include <ador/image/noise.hpp>
using ador::estimate_noise;

#include <ador/image/perona_malik.hpp>
using ador::PeronaMalikOptions, ador::PeronaMalikSummary, ador::perona_malik, ador::perona_malik_3d;

#include <ador/image/quality.hpp>
using ador::sample_range, ador::psnr, ador::ssim;

// A program written against release 0.1.0, with every public name. Aggregates are filled both by
// name and by position, so that a member can be neither renamed nor moved.

#include <ador/ador.hpp>
#include <algorithm>
#include <cmath>
#include <iostream>
#include <opencv2/core.hpp>
#include <type_traits>

#define CHECK(...) check(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __LINE__)

namespace {

using ador::Edge;
using Kind = ador::Border::Kind;
using Form = ador::Diffusion::Form;
using Measure = ador::Diffusion::Measure;

int failures = 0;

void check(bool holds, const char* claim, int line) {
  if (!holds) {
    std::cerr << "program.cpp:" << line << ": " << claim << "\n";
    ++failures;
  }
}

bool near(double a, double b, double tolerance = 1e-9) { return std::abs(a - b) <= tolerance; }

bool near(const cv::Mat& a, const cv::Mat& b, double tolerance = 1e-9) {
  return a.size() == b.size() && a.type() == b.type() && cv::checkRange(a) &&
         cv::norm(a, b, cv::NORM_INF) <= tolerance;
}

bool near(const cv::Matx22d& a, const cv::Matx22d& b) { return cv::norm(a - b) <= 1e-9; }

template <class Exception, class Call>
bool throws(const Call& call) {
  try {
    call();
  } catch (const Exception&) {
    return true;
  }
  return false;
}

template <class Function>
cv::Mat1d sampled(int size, const Function& at) {
  cv::Mat1d field(size, size);
  for (int y = 0; y < size; ++y) {
    for (int x = 0; x < size; ++x) {
      field(y, x) = at(x, y);
    }
  }
  return field;
}

cv::Mat with_noise(const cv::Mat& image, double sigma) {
  cv::Mat noise(image.size(), image.type());
  cv::RNG(1).fill(noise, cv::RNG::NORMAL, 0, sigma);
  return image + noise;
}

cv::Mat stripes() {
  return sampled(96, [](int x, int /*y*/) { return x / 24 % 2 == 0 ? 80 : 170; });
}

bool is_cleaner(const cv::Mat& result, const cv::Mat& noisy) {
  return cv::norm(result, stripes()) < 0.9 * cv::norm(noisy, stripes());
}

bool go_on(double done) { return done >= 0 && done <= 1; }
bool stop(double /*done*/) { return false; }

void errors() {
  static_assert(std::is_convertible_v<ador::Error*, std::runtime_error*>);
  static_assert(std::is_convertible_v<ador::InvalidArgument*, ador::Error*>);
  static_assert(std::is_convertible_v<ador::Cancelled*, ador::Error*>);
  CHECK(ador::Error("a").what() == std::string("a"));
  CHECK(ador::InvalidArgument(std::string("b")).what() == std::string("b"));
  CHECK(ador::Cancelled("c").what() == std::string("c"));

  const ador::Progress progress = std::function<bool(double)>(stop);
  const cv::Mat image = with_noise(stripes(), 10);
  cv::Mat result;
  CHECK(throws<ador::Cancelled>([&] { ador::denoise(image, result, {}, progress); }));
  CHECK(throws<ador::Cancelled>([&] { ador::perona_malik(image, result, {}, progress); }));
  CHECK(throws<ador::InvalidArgument>([&] { ador::denoise(cv::Mat(), result); }));
  CHECK(throws<ador::InvalidArgument>([&] { ador::diffuse(image, result, {}, 100, 1); }));
}

void edge_functions() {
  struct Known {
    Edge edge;
    std::string name;
    double at_half;
  };
  const std::vector<Known> known{{Edge::Gaussian, "gaussian", std::exp(-0.125)},
                                 {Edge::Lorentz, "lorentz", 0.8},
                                 {Edge::Exponential, "exponential", std::exp(-0.25)},
                                 {Edge::Tukey, "tukey", 0.5625},
                                 {Edge::Charbonnier, "charbonnier", std::sqrt(0.8)},
                                 {Edge::Huber, "huber", 1},
                                 {Edge::Weickert, "weickert", 1},
                                 {Edge::Butterworth, "butterworth", 16.0 / 17},
                                 {Edge::LogSquare, "log-square", std::log(1.25)},
                                 {Edge::LogAbs, "log-abs", std::log(1.5)},
                                 {Edge::QuarticRoot, "quartic-root", std::pow(0.5, 0.25)},
                                 {Edge::Constant, "constant", 1}};
  const std::span<const Edge> stopping = ador::edge_stopping_functions();
  for (const auto& [edge, name, at_half] : known) {
    const ador::EdgeFunction g(edge, 4);
    CHECK(g.name() == name && g.kappa() == 4 && near(g(2), at_half));
    CHECK(g(0) == 0 ? std::isinf(g.largest()) : g.largest() == 1);
    CHECK(std::count(stopping.begin(), stopping.end(), edge) == (g(8) < g(0) ? 1 : 0));
  }
  const ador::EdgeFunction usual;
  CHECK(usual.name() == "lorentz" && usual.kappa() == 1);

  const auto own = [](double s, double kappa) { return kappa / (kappa + s); };
  for (const ador::EdgeShape& shape : {ador::EdgeShape(ador::EdgeFormula{"own", own}),
                                       {ador::EdgeFormula{.name = "own", .g = own}}}) {
    const ador::EdgeFunction g = {shape, 3};
    CHECK(g.name() == "own" && near(g(1), 0.75, 1e-5) && near(g.largest(), 1, 1e-5));
    CHECK(std::get<ador::EdgeFormula>(shape).g(1, 3) == 0.75);
  }
}

void borders() {
  const ador::Border wall{Kind::Odd, 1};
  const ador::Border given{.kind = Kind::Given, .value = 2};
  for (const ador::Borders& ends :
       {ador::Borders{wall, given, {Kind::Even}, {}},
        {.left = wall, .right = given, .first_row = {Kind::Even}, .last_row = {}}}) {
    CHECK(ends.left.kind == Kind::Odd && ends.left.value == 1 && ends.right.value == 2);
    CHECK(ends.first_row.kind == Kind::Even && ends.last_row.kind == Kind::NoFlux);
  }
  CHECK(ador::Border().value == 0 && ador::Borders::all(Kind::Odd).last_row.value == 0);

  // A central difference at the end shows what lies beyond it.
  const cv::Mat1d line = (cv::Mat1d(1, 5) << 1, 2, 4, 8, 16);
  const auto beyond = [&](const ador::Borders& ends) {
    cv::Mat1d slope;
    ador::derivative(line, slope, {.stencil = ador::Stencil(), .borders = ends});
    return line(1) - 2 * slope(0);
  };
  CHECK(near(beyond(ador::Borders::all(Kind::NoFlux)), 1));
  CHECK(near(beyond(ador::Borders::all(Kind::Periodic)), 16));
  CHECK(near(beyond(ador::Borders::all(Kind::Even)), 2));
  CHECK(near(beyond(ador::Borders::all(Kind::Odd, 1)), 0));
  CHECK(near(beyond(ador::Borders::all(Kind::OddAtFace)), -1));
  CHECK(near(beyond(ador::Borders::all(Kind::Given, 7)), 7));
  CHECK(near(beyond(ador::Borders::all(Kind::Nearest)), 1));
}

void derivatives() {
  const ador::Stencil three_points;
  const std::vector<double>& second = three_points.weights(2);
  CHECK(three_points.is_short() && three_points.reach(4) == 2);
  CHECK(second == std::vector<double>{-2, 1});
  CHECK(!ador::Stencil::dsc().is_short() && ador::Stencil::dsc(8).reach(1) == 8);
  CHECK(ador::Stencil::dsc().weights(1) == ador::Stencil::dsc(31, 3.2).weights(1));

  const double h = 2 * CV_PI / 64;
  const cv::Mat1d wave = sampled(64, [&](int /*x*/, int y) { return std::sin(h * y); });
  const auto periodic = ador::Borders::all(Kind::Periodic);
  const auto dsc = ador::Stencil::dsc();
  cv::Mat result;
  for (const ador::DerivativeOptions& options :
       {ador::DerivativeOptions{ador::Axis::Y, 2, h, dsc, periodic},
        {.axis = ador::Axis::Y, .order = 2, .spacing = h, .stencil = dsc, .borders = periodic}}) {
    ador::derivative(wave, result, options);
    CHECK(near(result, -wave, 1e-6));
  }
  const ador::DerivativeOptions usual;
  CHECK(usual.axis == ador::Axis::X && usual.order == 1 && usual.stencil.reach(1) == 31);
  ador::derivative(sampled(80, [](int x, int y) { return 3 * x + y; }), result);
  CHECK(near(result.at<double>(40, 40), 3, 1e-6));
}

void diffusion() {
  const double h = 2 * CV_PI / 64;
  const cv::Mat1d u = sampled(64, [&](int x, int y) { return std::sin(h * (x + y)); });
  const ador::EdgeFunction linear(Edge::Constant, 1);
  const auto periodic = ador::Borders::all(Kind::Periodic);
  const auto dsc = ador::Stencil::dsc();
  cv::Mat result;
  // Here lap u = -2 u, and |grad u|^2 = 2 (1 - u^2).
  for (const ador::Diffusion& op :
       {ador::Diffusion{
            linear, Form::Laplacian, dsc, Measure::Gradient, 3, -0.5, 0.25, 4, 0, {h, h}, periodic},
        {.edge = linear,
        .form = Form::Divergence,
        .stencil = dsc,
        .measure = Measure::AlongX,
        .diffusion = 3,
        .super_diffusion = -0.5,
        .enhancing = 0.25,
        .neighbours = 4,
        .regularisation = 0,
        .spacing = cv::Size2d(h, h),
        .borders = periodic}}) {
    ador::diffusion_rate(u, result, op);
    CHECK(near(result, -8 * u + 0.5 * (1 - u.mul(u)), 1e-5));
    CHECK(ador::stable_step(op) == 0);
  }

  const ador::Diffusion usual;
  CHECK(usual.form == Form::Divergence && usual.measure == Measure::PerAxis);
  CHECK(near(ador::stable_step(usual), 0.25));
  CHECK(near(ador::stable_step({.neighbours = 8}), 1.0 / 6));
  const cv::Mat1d pair = (cv::Mat1d(1, 2) << 0, 1);
  ador::diffuse(pair, result, usual, 0.2, 1);
  CHECK(near(result, (cv::Mat1d(1, 2) << 0.1, 0.9)));
  ador::diffuse(u, result, {.edge = linear, .spacing = {h, h}, .borders = periodic}, 1e-3, 100,
                go_on);
  CHECK(near(result, std::exp(-0.2) * u, 1e-3));
}

void pressure() {
  using Pressure = ador::ArtificialPressure;
  for (const ador::Deformation& flow :
       {ador::Deformation{1, 2, 3}, {.divergence = 1, .curl = 2, .strain = 3}}) {
    CHECK(flow.divergence == 1 && flow.curl == 2 && flow.strain == 3);
  }
  const auto constant = [](double c) -> Pressure::Coefficient {
    return [c](const ador::Deformation& /*flow*/) { return c; };
  };
  const Pressure model{constant(1), constant(2), constant(3), constant(4)};
  const Pressure named{
      .heat = constant(1), .bulk = constant(2), .rotational = constant(3), .shear = constant(4)};
  const cv::Matx22d gradient(1, 2, 0, 3);
  CHECK(near(model(gradient), {0, -14, -2, -16}));
  CHECK(near(named(gradient, 5), {5, -14, -2, -11}));
  CHECK(near(Pressure::von_neumann_richtmyer(2)({-3, 0, 0, 0}, 0, 1), {18, 0, 0, 0}));
  CHECK(near(Pressure::landshoff(2)({-3, 0, 0, 0}), {6, 0, 0, 6}));

  // The same gradient, on cells of 1/2 by 1/4.
  const cv::Mat u = sampled(5, [](int x, int /*y*/) { return 0.5 * x; });
  const cv::Mat v = sampled(5, [](int x, int y) { return x + 0.75 * y; });
  const cv::Mat p = cv::Mat1d(5, 5, 5.0);
  const auto odd = ador::Borders::all(Kind::Odd);
  for (const ador::PressureTensorOptions& options :
       {ador::PressureTensorOptions{model, p, ador::Stencil(), {0.5, 0.25}, odd, {}},
        {.model = model,
        .pressure = p,
        .stencil = {},
        .spacing = {0.5, 0.25},
        .u_borders = odd,
        .v_borders = {}}}) {
    const cv::Mat tensor = ador::pressure_tensor(u, v, options);
    CHECK(tensor.type() == CV_64FC4 && near(tensor.at<cv::Matx22d>(2, 2), {5, -14, -2, -11}));
    CHECK(options.u_borders.left.kind == Kind::Odd);
  }
  const cv::Mat line = ador::pressure_tensor(-u.row(0), {}, {.model = Pressure::landshoff(2)});
  CHECK(near(line.at<cv::Matx22d>(2), {1, 0, 0, 0}));
}

void measures() {
  const cv::Mat clean = stripes();
  const cv::Mat noisy = with_noise(clean, 10);
  CHECK(near(ador::estimate_noise(noisy), 10, 2) && ador::estimate_noise(clean) == 0);
  CHECK(ador::sample_range(clean) == 90 && ador::sample_range(cv::Mat1b::zeros(2, 2)) == 255);
  CHECK(near(ador::psnr(clean + 1, clean, 100), 40) && std::isinf(ador::psnr(clean, clean, 100)));
  CHECK(near(ador::ssim(clean, clean, 255), 1, 1e-5) && ador::ssim(noisy, clean, 255) < 0.9);
}

void denoising() {
  const cv::Mat noisy = with_noise(stripes(), 10);
  cv::Mat result;
  const ador::DenoiseSummary found = ador::denoise(noisy, result);
  CHECK(is_cleaner(result, noisy) && near(found.sigma, 10, 3));
  CHECK(found.least_sigma <= found.most_sigma && !found.correlated && !found.clipped);
  for (const ador::DenoiseOptions& options :
       {ador::DenoiseOptions{12, 0.9}, {.sigma = 12, .strength = 0.9}}) {
    ador::denoise(noisy, result, options, go_on);
    CHECK(is_cleaner(result, noisy) && options.sigma.value_or(0) == 12);
  }
  CHECK(!ador::DenoiseOptions().sigma.has_value() && ador::DenoiseOptions().strength == 1);
  for (const ador::DenoiseSummary& summary :
       {ador::DenoiseSummary{2, 1, 3, true, false},
        {.sigma = 2, .least_sigma = 1, .most_sigma = 3, .correlated = true, .clipped = false}}) {
    CHECK(summary.sigma == 2 && summary.least_sigma == 1 && summary.correlated);
  }

  // Any depth, in place, and in a region of a larger Mat.
  for (const int depth : {CV_8U, CV_8S, CV_16U, CV_16S, CV_32S, CV_32F, CV_64F}) {
    cv::Mat whole(32, 32, CV_MAKETYPE(depth, 3));
    cv::RNG(1).fill(whole, cv::RNG::NORMAL, cv::Scalar::all(60), cv::Scalar::all(10));
    const cv::Mat before = whole.clone();
    cv::Mat top = whole.rowRange(0, 24);
    ador::denoise(top, top, {.sigma = 10});
    CHECK(!near(whole, before) && near(whole.rowRange(24, 32), before.rowRange(24, 32)));
  }
}

void classic_filter() {
  const cv::Mat noisy = with_noise(stripes(), 10);
  cv::Mat result;
  CHECK(near(ador::perona_malik(noisy, result).sigma.value_or(0), 10, 3));
  CHECK(is_cleaner(result, noisy));

  cv::Mat expected;
  ador::diffuse(noisy, expected, {.edge = {Edge::Tukey, 40}, .neighbours = 8, .regularisation = 1},
                0.125, 3);
  for (const ador::PeronaMalikOptions& options :
       {ador::PeronaMalikOptions{Edge::Tukey, 40, 3, 0.125, 8, 1, 12, 1},
        {.edge = Edge::Tukey,
        .kappa = 40,
        .iterations = 3,
        .step = 0.125,
        .neighbours = 8,
        .regularisation = 1,
        .sigma = 12,
        .strength = 1}}) {
    const ador::PeronaMalikSummary used = ador::perona_malik(noisy, result, options, go_on);
    CHECK(near(result, expected, 1e-3) && options.sigma == 12);
    CHECK(used.kappa == 40 && used.iterations == 3 && used.step == 0.125);
  }
  const ador::PeronaMalikOptions usual;
  CHECK(std::get<Edge>(usual.edge) == Edge::Lorentz && usual.neighbours == 4);
  CHECK(!usual.kappa && !usual.iterations && !usual.step && !usual.sigma);
  CHECK(usual.regularisation == 0 && usual.strength == 1);
  for (const ador::PeronaMalikSummary& summary :
       {ador::PeronaMalikSummary{1, 2, 3, 4},
        {.kappa = 1, .iterations = 2, .step = 3, .sigma = 4}}) {
    CHECK(summary.kappa == 1 && summary.iterations == 2 && summary.step == 3 && summary.sigma == 4);
  }
}

void volumes() {
  const cv::Mat noisy = with_noise(stripes(), 10);
  std::vector<cv::Mat> result;
  const ador::PeronaMalikSummary used = ador::perona_malik_3d({noisy, noisy}, result);
  CHECK(used.iterations > 0 && result.size() == 2 && is_cleaner(result[1], noisy));

  // Across slices twice as far apart, a jump of 2 counts as 1 and has the weight 1/4.
  const std::vector<cv::Mat> slices{cv::Mat1d(4, 4, 0.0), cv::Mat1d(4, 4, 2.0)};
  ador::perona_malik_3d(slices, result, cv::Vec3d(1, 1, 2),
                        {.kappa = 1, .iterations = 1, .step = 0.1}, go_on);
  CHECK(near(result[0], cv::Mat1d(4, 4, 0.025)));
}

void enhancing() {
  const cv::Mat noisy = with_noise(stripes(), 10);
  cv::Mat result;
  CHECK(ador::enhance_edges(noisy, result).cycles > 0 && is_cleaner(result, noisy));
  CHECK(ador::enhance_coherence(noisy, result).cycles > 0 && is_cleaner(result, noisy));

  const ador::EnhanceOptions by_position{Edge::Weickert, 5, 2, 1.5, 0.5, 3, 12, 1};
  const ador::EnhanceOptions by_name{.edge = Edge::Weickert,
                                     .kappa = 5,
                                     .cycles = 2,
                                     .cycle_time = 1.5,
                                     .regularisation = 0.5,
                                     .integration = 3,
                                     .sigma = 12,
                                     .strength = 1};
  for (const ador::EnhanceSummary& used : {ador::enhance_edges(noisy, result, by_position, go_on),
                                           ador::enhance_coherence(noisy, result, by_name, go_on),
                                           {5, 2, 1.5, 0.5, 3, 12},
                                           {.kappa = 5,
                                           .cycles = 2,
                                           .cycle_time = 1.5,
                                           .regularisation = 0.5,
                                           .integration = 3,
                                           .sigma = 12}}) {
    CHECK(used.kappa == 5 && used.cycles == 2 && used.cycle_time == 1.5);
    CHECK(used.regularisation == 0.5 && used.integration == 3 && used.sigma == 12);
  }
  const ador::EnhanceOptions usual;
  CHECK(std::get<Edge>(usual.edge) == Edge::Lorentz && usual.strength == 1 && !usual.sigma);
  CHECK(!usual.kappa && !usual.cycles && !usual.cycle_time);
  CHECK(!usual.regularisation && !usual.integration);
}

}  // namespace

int main() {
  for (const auto part : {errors, edge_functions, borders, derivatives, diffusion, pressure,
                          measures, denoising, classic_filter, volumes, enhancing}) {
    part();
  }
  return failures == 0 ? 0 : 1;
}

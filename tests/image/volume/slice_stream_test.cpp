#include <atomic>

#include "ador/image/volume/volume_plan.hpp"
#include "ador/jobs/denoise/filter_volumes.hpp"
#include "support/sandbox.hpp"
#include "support/volumes.hpp"

namespace ador::test {
namespace {

using PlanMaker = std::function<VolumePlan(const VolumeSample&)>;

// The default, Perona-Malik in a chain of passes and in more than that, edge-enhancing, and ADOR.
std::vector<PlanMaker> every_volume_method() {
  const auto classic = [](int iterations) {
    return [iterations](const VolumeSample& sample) {
      PeronaMalikSummary used;
      return plan_perona_malik(sample, {.iterations = iterations}, used);
    };
  };
  return {[](const VolumeSample& sample) { return plan_denoise(sample, {}, [](auto...) {}); },
          classic(13), classic(60),
          [](const VolumeSample& sample) {
            EnhanceSummary used;
            return plan_enhancing(sample, false, {.cycles = 2}, used);
          },
          [](const VolumeSample& sample) {
            OscillationSummary used;
            return plan_oscillations(sample, {}, used);
          }};
}

class CountingStore : public SliceStore {
 public:
  std::shared_ptr<Slice> keep(const cv::Mat& samples) override {
    most = std::max<int>(most, ++held);
    return {new SliceInMemory(samples), [this](const Slice* slice) {
              delete slice;
              --held;
            }};
  }

  std::atomic<int> held = 0;
  std::atomic<int> most = 0;
};

}  // namespace

using VolumeStream = Sandbox;

TEST_F(VolumeStream, FullSizeResultsDoNotDependOnTheThreadsOrTheCuts) {
  Volume noisy = with_noise(folds({36, 34, 100}), 12);
  noisy[50].at<float>(3, 4) = NAN;
  for (const PlanMaker& make : every_volume_method()) {
    expect_same_on_any_threads([&] {
      return stacked(filtered_by(make(sample_of_volume(noisy, {1, 1, 1})), noisy));
    });
  }
}

TEST_F(VolumeStream, FullSizeSlicesOnDiskGiveTheSameSamplesAsInMemory) {
  const cv::Mat samples = as_depth(stacked(with_noise(folds({270, 33, 6}), 12)), CV_8U);
  const Volume noisy = Stack{6}.slices_of(samples);
  save_pages("in.tif", samples, noisy[0].rows);
  for (const PlanMaker& make : every_volume_method()) {
    ImageSource source("in.tif");
    ImageSink sink("out.tif", source.info(), source.format(), {Existing::Replace});
    filter_volumes({source, sink},
                   {source.info().volumes(), [](const auto&) { return cv::Vec3d(1, 1, 1); },
                    [&](const Part&, const VolumeSample& sample) { return make(sample); }, 30'000});
    sink.commit();
    ImageSource written("out.tif");
    EXPECT_TRUE(same_bytes(read_stacked(written, "").colour,
                           stacked(filtered_by(make(sample_of_volume(noisy, {1, 1, 1})), noisy))));
    EXPECT_THAT(files(), testing::ElementsAre("in.tif", "out.tif"));
  }
}

TEST_F(VolumeStream, FullSizeADeepVolumeIsNeverWhollyInHandAndProgressOnlyRises) {
  constexpr int kDepth = 2800;
  const Volume noisy = with_noise(folds({12, 10, 8}), 12);
  cv::setNumThreads(1);
  for (const int method : {0, 1}) {
    CountingStore store;
    std::vector<double> reports;
    const auto report = [&](double done) {
      reports.push_back(done);
      return true;
    };
    const auto slice = [&](int z) { return store.keep(noisy[z % noisy.size()]); };
    const SliceStream stream = every_volume_method()[method](sample_of_volume(noisy, {1, 1, 1}))(
        stream_of(kDepth, noisy[0].size(), slice, store, report));
    for (int z = 0; z < kDepth; ++z) {
      stream.next();
    }
    EXPECT_LT(store.most, kDepth / 2);
    EXPECT_EQ(store.held, 0);
    EXPECT_TRUE(std::ranges::is_sorted(reports));
    EXPECT_DOUBLE_EQ(reports.back(), 1);
  }
  cv::setNumThreads(-1);
}

}  // namespace ador::test

#include "ador/core/require.hpp"
#include "support/flows.hpp"
#include "support/sandbox.hpp"

namespace ador::test {

class TerrainCommand : public Sandbox {
 protected:
  static constexpr std::string_view kHeader =
      "ncols 4\nnrows 3\nxllcorner 500000\nyllcorner 4000000\ncellsize 10\nNODATA_value -9999\n";
  static constexpr std::string_view kRows = "1 2 3 -9999\n0.5 1.5 2.5 3.5\n0 1 2 3\n";

  void SetUp() override {
    Sandbox::SetUp();
    put("bed.asc", text(kHeader, kRows));
    put("tide.txt", "time(s)     water surface(m)\r\n0\t1\r\n10\t2.75\r\n20\t2.75\r\n");
    put("bay.toml", R"(equations = "shallow-water"
bed = { height = { file = "bed.asc" }, manning = 0.03 }
initial.level = 1
boundary = { left = { level = { table = "tide.txt" } }, right = "wall", y = "wall" }
time = { end = 20, every = 10 }
)");
  }

  static Problem bay(const std::vector<std::string>& settings = {}, const std::string& cells = "") {
    return built_in("bay.toml", settings, cells);
  }

  static double level_at(double time) {
    return bay().sides[kLeft][0].values.at("level")({0, 0, 0, time});
  }
};

TEST_F(TerrainCommand, AnAsciiGridIsPlacedByItsHeaderHoweverThatIsWritten) {
  for (const std::string& file :
       {text(kHeader, kRows),
        text(
            "NCOLS\t4\r\nNROWS\t3\r\nXLLCENTER 500005\r\nYLLCENTER 4000005\r\nDX 10\r\nDY 10,0\r\n",
            " 1 2 3\r\n-9999 0,5 1,5 2,5 3,5 0 1 2 3")}) {
    put("bed.asc", file);
    const Problem problem = bay();
    EXPECT_EQ(problem.grid.x.high, 500040);
    EXPECT_EQ(problem.grid.y.low, 4e6);
    const cv::Mat1d heights = sampled(problem.bed.height, problem.grid, problem.grid.cells(), 0);
    EXPECT_EQ(heights.size(), cv::Size(4, 3));
    EXPECT_EQ(heights(0, 1), 1);
    EXPECT_EQ(heights(1, 0), 0.5);
    EXPECT_TRUE(std::isnan(heights(2, 3)));
  }
  EXPECT_EQ(bay({}, "8").grid.size_in_words(), "8x6");
  EXPECT_EQ(bay({"grid.x=[500010, 500030]"}).grid.size_in_words(), "2x3");
}

TEST_F(TerrainCommand, ATableIsReadAsItWasSavedInMetresAndSeconds) {
  EXPECT_DOUBLE_EQ(level_at(4), 1.7);
  for (const char* table : {"0,1\n120,2\n",
                            ",level,time\n0,1,0\n1,2,120\n",
                            "Tide at the pier\n0 1\n120 2\n",
                            "t (min);level [cm]\n0;100,0\n2;200,0\n",
                            "time (min) level (mm)\n0 1000\n2 2000\n",
                            "time (min),level (cm),notes\n0,100,\n2,200,peak\n",
                            "time,level\nmin,cm\n0,100\n2,200\n",
                            "time_min,level_cm\n0,100\n2,200\n",
                            "Time in minutes;Level in mm\n0;1000\n2;2000\n",
                            "t / h,level / cm\n0,100\n0.05,250\n",
                            "LevelCm,T,TimeMin\n100,9,0\n200,8,2\n",
                            "hours level_min\n0 1\n0.05 2.5\n",
                            "\"Time..min.\",\"h\"\n0,1\n2,2\n",
                            "time,level\n[min],[cm]\n0,100\n2,200\n",
                            "t,level (min)\n0,1\n120,2\n",
                            "time,level\nmin,cm\nSmp,Avg\n0,100\n2,200\n",
                            "Elapsed (min),level (cm)\nZeit,Pegel\n0,100\n2,200\n",
                            "Time,UTC\nInterval (h),5\nelapsed_min,level_cm\n0,100\n2,200\n",
                            "Time,UTC\nelapsed,level_cm\n0,100\n120,200\n",
                            "site,time,level,flag,note\npier,0,1,ok,start\npier,120,2\n",
                            "Elapsed (s),level,T\n0,1,14\n120,2,15\n",
                            "時間（ｍｉｎ），水位［cm］\n０，１００\n２，２００\n"}) {
    put("tide.txt", table);
    EXPECT_DOUBLE_EQ(level_at(60), 1.5) << table;
  }
  put("tide.txt", "t,level\n0,1\n5,9\nNaN,NaN\n10,1\n30,1\n");
  EXPECT_THAT(refusal([] { bay(); }), HasSubstr("tide.txt:4:"));
  put("tide.txt", "t,level,notes\n0,n/a,start\n10,1\n30,1\n");
  EXPECT_THAT(refusal([] { bay(); }), HasSubstr("tide.txt:2: 'n/a'"));
  put("tide.txt", "0 1\n5 2\n");
  EXPECT_THAT(succeed("flow bay.toml")["warnings"][0].get<std::string>(),
              HasSubstr("t from 0 to 5"));
}

TEST_F(TerrainCommand, AUnitIsConvertedOrWarnedOf) {
  const auto warnings = [](const std::string& keys) {
    const std::string setting = "boundary.left.level={table='tide.txt'" + keys + "}";
    return read_case(find_case("bay.toml", read_field_file), {{setting}}).warnings;
  };
  for (const auto& [heading, size] : {std::pair{"rain_mm_h", 1e-3 / 3600},
                                      {"rain in mm per day", 1e-3 / 86400},
                                      {"rain (mm h-1)", 1e-3 / 3600},
                                      {"rain (mm h^-1)", 1e-3 / 3600},
                                      {"q [cm²/min]", 1e-4 / 60},
                                      {"Q (l/s)", 1e-3},
                                      {"decay (1/h)", 1.0 / 3600},
                                      {"rho (kg m-3)", 1},
                                      {"u_ms", 1},
                                      {"h_u", 1},
                                      {"h_l", 1},
                                      {"gauge 2", 1},
                                      {"dye (-)", 1}}) {
    put("tide.txt", text("t,", heading, "\n0,1\n30,1\n"));
    EXPECT_NEAR(level_at(1) / size, 1, 1e-14) << heading;
    EXPECT_TRUE(warnings("").empty()) << heading;
  }
  for (const char* heading : {"level_ft", "Q gal/min", "p_kPa", "rain (in/h)", "rho (g/cm3)",
                              "u (ms-1)", "level (10 mm)", "level (cm AOD)"}) {
    put("tide.txt", text("t,", heading, "\n0,1\n30,1\n"));
    EXPECT_EQ(level_at(1), 1) << heading;
    EXPECT_THAT(warnings(""), testing::ElementsAre(HasSubstr("give a scale"))) << heading;
    EXPECT_TRUE(warnings(", scale=2").empty()) << heading;
  }
  put("tide.txt", "time_years,T\n0,1\n30,1\n");
  EXPECT_THAT(warnings(", field='t'"), testing::ElementsAre(HasSubstr("taken as seconds")));
}

TEST_F(TerrainCommand, ARunResumesWithoutItsFiles) {
  succeed("flow bay.toml --fast --cells 8 -o straight");
  succeed("flow bay.toml --fast --cells 8 -o run --set time.end=10");
  std::filesystem::remove("bed.asc");
  std::filesystem::remove("tide.txt");
  succeed("flow -o run --resume --set time.end=20");
  for (const char* name : {"frame-0002.vtkhdf", "flood-arrival_time.tif", "history.csv"}) {
    EXPECT_TRUE(contents(Path("run") / name) == contents(Path("straight") / name)) << name;
  }
  expect_failure("denoise run/frame-0002.vtkhdf --method ador -o filtered.vtkhdf", 1, "over a bed");
}

TEST_F(TerrainCommand, MistakesAreNamed) {
  const auto expect_refusal = [&](const char* file, const std::string& content, const char* words) {
    const std::string good = contents(file);
    put(file, content);
    expect_failure("flow bay.toml", 2, words);
    put(file, good);
  };
  expect_refusal("bed.asc", text(kHeader, "1 2 3 4 5 6 7 8 9 10 11.5"), "ends early");
  expect_refusal("bed.asc", text(kHeader, kRows, "7"), "more than 4x3");
  expect_refusal("bed.asc", "ncols 1e9 nrows 1e9 xllcorner 0 yllcorner 0 cellsize 1 0",
                 "too short");
  expect_refusal("bed.asc", text(kHeader, "1 2 3 4\n5 six 7 8\n9 1 2 3"), "bed.asc:8: 'six'");
  expect_refusal("bed.asc", text(kHeader, "1 2 3 4 5 -32768 7 8 9 1 2 3"), "-a_nodata -32768");
  expect_refusal("bed.asc",
                 text("ncols 4 nrows 3 xllcorner 11.3 yllcorner 47.2 cellsize 0.0003\n", kRows),
                 "EPSG:32632");
  expect_refusal("tide.txt", "0 1\n10 2\n5 3\n", "goes back");
  expect_refusal("tide.txt", "t,a,b\n0,1,2\n30,1,2\n", "field");
  expect_failure("flow bay.toml --set 'grid.x=[0, 40]'", 2, "does not cover");
  expect_failure("flow bay.toml --set bed.manning=-1", 2, "bed.manning is -1");
  expect_failure("flow river-bump --set 'bed.height=sqrt(x - 1)'", 2, "finite height");
  expect_failure("flow river-bump --set bed.height=t", 2, "cannot change");
  save("bed.png", cv::Mat1b(1, 4, 9));
  expect_failure("flow river-bump --set 'bed.height={image = \"bed.png\"}'", 2, "range");
  put("bed.prj", "GEOGCS[\"WGS 84\"]");
  expect_failure("flow bay.toml", 2, "degrees");
}

TEST_F(TerrainCommand, GapsInTheMapAreNoPartOfASolidOrOfAnExactAnswer) {
  const auto record = succeed(
      "flow bay.toml --cells 32 --set initial.level=5 --set boundary.left=wall --set time.end=1 "
      "--set 'solid.where=hypot(x - 500010, y - 4000010) < 4' --set bed.manning=0 --set exact.u=0");
  // The pier stands on a slope of 1/10, under water that is 4.25 deep at its centre.
  EXPECT_NEAR(record["history"]["force_x"].get<double>(), 9.81 * 4.25 * 0.1 * 16 * CV_PI, 10);
  EXPECT_TRUE(record["errors"].contains("u"));
}

}  // namespace ador::test

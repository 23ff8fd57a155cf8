#include "kasner/io/hdf5.hpp"

#include <gtest/gtest.h>

#include <tuple>

#include "kasner/io/files.hpp"
#include "kasner/io/provenance.hpp"
#include "kasner/support/errors.hpp"
#include "support/scratch_folder.hpp"

namespace kasner {
namespace {

using Hdf5 = testing::InScratchFolder;

TEST_F(Hdf5, RowsNotWrittenReadAsTheFillValue) {
  auto file = hdf5::File::create(path("a.h5"));
  auto data = file.create_dataset<double>("/a/b/c", {4, 3}, {"vectors", "m"}, -1.0);
  data.write_rows(1, std::vector<Vec3>{{1, 2, 3}, {4, 5, 6}});
  const std::vector<Vec3> expected = {{-1, -1, -1}, {1, 2, 3}, {4, 5, 6}, {-1, -1, -1}};
  EXPECT_EQ(data.read<Vec3>(), expected);
  EXPECT_EQ(data.text("units"), "m");
  EXPECT_TRUE(file.contains("/a/b/c"));
  EXPECT_FALSE(file.contains("/x/b/c"));
}

TEST_F(Hdf5, ASlabIsReadInRowMajorOrder) {
  std::vector<Complex> values(24);
  for (int i = 0; i < 24; ++i) values[i] = Complex(i, -i);
  auto file = hdf5::File::create(path("a.h5"));
  const auto data = file.write("/z", {2, 3, 4}, {"numbers"}, values);
  const std::vector<Complex> expected = {{18, -18}, {19, -19}, {22, -22}, {23, -23}};
  EXPECT_EQ(data.read_slab<Complex>({{1, 1, 2}, {1, 2, 2}}), expected);
}

TEST_F(Hdf5, ShapesThatDoNotMatchAreRefused) {
  auto file = hdf5::File::create(path("a.h5"));
  auto data = file.create_dataset<double>("/a", {4, 3}, {"vectors"});
  EXPECT_THROW(data.write_rows(0, std::vector<double>(4)), IoError);
  EXPECT_THROW(data.write_rows(4, std::vector<double>(3)), IoError);
  EXPECT_THROW(std::ignore = data.read_rows<Vec3>(3, 2), IoError);
  EXPECT_THROW(std::ignore = data.read<Mat3>(), IoError);
}

TEST_F(Hdf5, AttributesAndTextsSurviveReopening) {
  const std::vector<std::string> texts = {"φ", "", "two\nlines"};
  write_atomically(path("a.h5"), [&](hdf5::File& file) {
    write_provenance(file, "run");
    file.set_integer("count", 1);
    file.set_integer("count", 1LL << 40);
    file.create_group("/g/h").set_real("x", 0.1);
    file.write_texts("/texts", {"words"}, texts);
    file.write("/single", {}, {"one value"}, std::array{2.5});
  });
  const auto file = open_output(path("a.h5"));
  EXPECT_EQ(file.integer("count"), 1LL << 40);
  EXPECT_EQ(file.group("/g/h").real("x"), 0.1);
  EXPECT_EQ(file.dataset("/texts").read_texts(), texts);
  EXPECT_EQ(file.dataset("/single").read<double>(), std::vector{2.5});
}

TEST_F(Hdf5, AFailedReplacementLeavesTheOldFile) {
  write_atomically(path("a.h5"), [](hdf5::File& file) { file.set_integer("age", 1); });
  const auto fail = [](hdf5::File& file) {
    file.set_integer("age", 2);
    throw IoError("full");
  };
  EXPECT_THROW(write_atomically(path("a.h5"), fail), IoError);
  EXPECT_EQ(hdf5::File::open(path("a.h5")).integer("age"), 1);
  EXPECT_FALSE(std::filesystem::exists(path("a.h5.partial")));
}

}  // namespace
}  // namespace kasner

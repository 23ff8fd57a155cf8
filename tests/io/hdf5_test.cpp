#include "kasner/io/hdf5.hpp"

#include <gtest/gtest.h>

#include <tuple>

#include "kasner/io/files.hpp"
#include "kasner/pipeline/provenance.hpp"
#include "kasner/support/errors.hpp"
#include "support/scratch_folder.hpp"

namespace kasner {
namespace {

using Hdf5 = testing::InScratchFolder;

TEST_F(Hdf5, RowsNotWrittenReadAsZeroInAFileAsInMemory) {
  auto file = hdf5::File::make(path("a.h5"));
  MemoryStore memory;
  for (Store* store : std::array<Store*, 2>{&file, &memory}) {
    store->create("/a/b/c", Scalar::real, {4, 3}, {"vectors", "m"});
    store->write_rows("/a/b/c", 1, std::vector<Vec3>{{1, 2, 3}, {4, 5, 6}});
    const std::vector<Vec3> expected = {{0, 0, 0}, {1, 2, 3}, {4, 5, 6}, {0, 0, 0}};
    EXPECT_EQ(store->read<Vec3>("/a/b/c"), expected);
    EXPECT_EQ(store->read_rows<double>("/a/b/c", 2, 1), (std::vector{4.0, 5.0, 6.0}));
    EXPECT_FALSE(store->contains("/x/b/c"));
  }
  EXPECT_EQ(file.text("/a/b/c/units"), "m");
}

TEST_F(Hdf5, ShapesThatDoNotMatchAreRefused) {
  auto file = hdf5::File::make(path("a.h5"));
  file.create("/a", Scalar::real, {4, 3}, {"vectors"});
  EXPECT_THROW(file.write_rows("/a", 0, std::vector<double>(4)), IoError);
  EXPECT_THROW(file.write_rows("/a", 4, std::vector<double>(3)), IoError);
  EXPECT_THROW(std::ignore = file.read_rows<Vec3>("/a", 3, 2), IoError);
  EXPECT_THROW(std::ignore = file.read<Mat3>("/a"), IoError);
}

TEST_F(Hdf5, AttributesAndTextsSurviveReopening) {
  const std::vector<std::string> texts = {"φ", "", "two\nlines"};
  const std::vector<Complex> numbers = {{1, -2}, {3, -4}};
  MemoryStore memory;
  write_provenance(memory, "run");
  memory.set("/g/h/x", 0.1);
  memory.write("/z", {2}, {"numbers"}, numbers);
  write_atomically(path("a.h5"), [&](hdf5::File& file) {
    memory.copy_to(file);
    file.set("count", 1);
    file.set("count", std::int64_t{1} << 40);
    file.write_texts("/texts", {"words"}, texts);
  });
  const auto file = open_output(path("a.h5"));
  EXPECT_EQ(file.integer("count"), 1LL << 40);
  EXPECT_EQ(file.real("/g/h/x"), 0.1);
  EXPECT_FALSE(file.find("/g/other/x"));
  EXPECT_EQ(file.text("hdf5_version"), hdf5::library_version());
  EXPECT_EQ(file.read_texts("/texts"), texts);
  EXPECT_EQ(file.read<Complex>("/z"), numbers);
}

TEST_F(Hdf5, AFailedReplacementLeavesTheOldFile) {
  write_atomically(path("a.h5"), [](hdf5::File& file) { file.set("age", 1); });
  const auto fail = [](hdf5::File& file) {
    file.set("age", 2);
    throw IoError("full");
  };
  EXPECT_THROW(write_atomically(path("a.h5"), fail), IoError);
  EXPECT_EQ(hdf5::File::open(path("a.h5")).integer("age"), 1);
  EXPECT_FALSE(std::filesystem::exists(path("a.h5.partial")));
}

}  // namespace
}  // namespace kasner

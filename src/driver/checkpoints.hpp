// Gets the results of all ranks on disk, and only then marks them done.
#pragma once

#include <filesystem>
#include <memory>

#include "kasner/io/output_guard.hpp"
#include "mode_work.hpp"
#include "team.hpp"

namespace kasner {

/// Collective. Whether the folder of an output that the root guards is the same one for every rank,
/// and not on each node's own disk.
bool all_ranks_see(const Team& team, const std::filesystem::path& output);

/// Every member is collective. All ranks write, through parallel HDF5, unless `single_writer` is
/// set, HDF5 is serial, or the file is on NFS or out of some rank's sight: then they send their
/// rows to the root.
class Checkpoints {
 public:
  /// `guard` is the root's, and null on the others.
  Checkpoints(const Team& team, std::filesystem::path path, const OutputGuard* guard,
              bool single_writer);
  Checkpoints(const Checkpoints&) = delete;
  Checkpoints& operator=(const Checkpoints&) = delete;
  Checkpoints(Checkpoints&&) = delete;
  Checkpoints& operator=(Checkpoints&&) = delete;
  ~Checkpoints();

  void save(const Harvest& harvest);
  /// Returns once the marks are on disk too.
  void close();

 private:
  struct Output {
    hdf5::File file;
    std::optional<RunWriter> writer;
  };

  void sync();

  const Team& team_;
  std::filesystem::path path_;
  const OutputGuard* guard_;
  bool all_write_;
  std::unique_ptr<Output> output_;  ///< null on ranks that do not write
};

}  // namespace kasner

#include "checkpoints.hpp"

#include <fcntl.h>

#include <tuple>
#include <utility>

#include "kasner/io/files.hpp"

namespace kasner {
namespace {

/// The output may be on a disk of the root's own. Another rank could then not open it, and would
/// leave the rest inside a collective open, or would find some other file of the same name.
bool all_can_write(const Team& team, const std::filesystem::path& path) {
  const bool same_file = all_ranks_see(team, path);
  const Descriptor file(open(path.c_str(), O_RDWR | O_CLOEXEC));
  // ROMIO would take what is before a colon for the type of file system.
  const bool odd_name = path.string().find(':') != std::string::npos;
  return !team.any(!hdf5::is_parallel() || odd_name || !same_file || !file.is_open() ||
                   is_on_nfs(path));
}

}  // namespace

bool all_ranks_see(const Team& team, const std::filesystem::path& output) {
  return !team.any(!team.root_has_the_same(OutputGuard::holder(output)));
}

Checkpoints::Checkpoints(const Team& team, std::filesystem::path path, const OutputGuard* guard,
                         bool single_writer)
    : team_(team),
      path_(std::move(path)),
      guard_(guard),
      all_write_(team.size() > 1 && !single_writer && all_can_write(team, path_)) {
  team.each([&] {
    if (!all_write_ && !team.is_root()) return;
    output_ = std::make_unique<Output>(
        Output{all_write_ ? hdf5::File::open_shared(path_, team.communicator())
                          : hdf5::File::open(path_, hdf5::Access::write),
               {}});
    output_->writer.emplace(output_->file);
  });
}

Checkpoints::~Checkpoints() {
  // Closing a shared file is collective, and after a failure the other ranks may never join in.
  if (all_write_) std::ignore = output_.release();
}

void Checkpoints::sync() {
  output_->file.flush();
  if (!all_write_) sync_to_disk(path_);
}

void Checkpoints::save(const Harvest& harvest) {
  team_.each([&] {
    if (guard_ != nullptr) guard_->verify();
    for (const SolvedHistory& history : harvest.histories) output_->writer->write(history);
    if (all_write_) output_->writer->write(harvest.rows);
  });
  if (!all_write_) {
    team_.collect<SolvedRow>(harvest.rows, [&](auto rows) { output_->writer->write(rows); });
  }
  team_.each([&] {
    if (!output_) return;
    sync();
    output_->writer->mark_done();
  });
}

void Checkpoints::close() {
  team_.each([&] {
    if (!output_) return;
    output_->writer.reset();
    output_->file.close();
    output_.reset();
    if (!all_write_) sync_to_disk(path_);
  });
}

}  // namespace kasner

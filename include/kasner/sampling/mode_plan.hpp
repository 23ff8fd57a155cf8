// The rows of a run, and their division into work. It depends on the modes and the background
// alone, so that ranks and threads never change a bit of the result.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "kasner/background/background.hpp"
#include "kasner/evolution/mode_result.hpp"
#include "kasner/sampling/mode_settings.hpp"

namespace kasner {

/// A row of the output file.
struct ModeRow {
  std::int64_t index;
  Vec3 k;
  int multiplicity;  ///< how many mirror images the row stands for, itself included
};

/// One call of ModeSolver::solve, and the rows that follow from it by symmetry.
struct Batch {
  struct Image {
    ModeRow row;
    std::size_t source;  ///< index into `wavevectors`
  };
  std::vector<Vec3> wavevectors;
  std::vector<Image> images;
};

class ModeSet;

/// Rows of a lattice ascend by |n|^2, then by (n_x, n_y, n_z); rows of a sphere by |k|, then by
/// direction; a list keeps its order. Lattices and spheres are never held in memory whole.
class ModePlan {
 public:
  /// Throws InputError if there are no modes, or one is zero or not finite.
  ModePlan(const ModeSettings& modes, const BackgroundSymmetry& symmetry);
  /// The same rows, in batches that suit the background's history.
  ModePlan(const ModeSettings& modes, const Background& background);

  [[nodiscard]] std::int64_t row_count() const;
  /// How many modes are solved: one for each set of rows that symmetry ties together.
  [[nodiscard]] std::int64_t distinct_count() const;
  [[nodiscard]] double smallest_wavenumber() const;
  [[nodiscard]] double largest_wavenumber() const;
  /// `count` rows from `first` on.
  [[nodiscard]] std::vector<ModeRow> rows(std::int64_t first, std::int64_t count) const;

  /// A task is some batches whose rows, for a lattice or a sphere, are together one contiguous
  /// range. Tasks ascend by |k|, and every row is in exactly one. Safe to call from any thread.
  [[nodiscard]] std::int64_t task_count() const;
  [[nodiscard]] std::vector<Batch> task(std::int64_t index) const;
  /// Every mode as one task, whose batches are more alike. For plans that fit in memory.
  [[nodiscard]] std::vector<Batch> all_batches() const;

  /// The result for `target` from that for `source`, its image under a symmetry. Throws
  /// std::invalid_argument if no symmetry of the background relates the two.
  [[nodiscard]] ModeResult image(const ModeResult& result, const Vec3& source,
                                 const Vec3& target) const;

 private:
  ModePlan(const ModeSettings& modes, const BackgroundSymmetry& symmetry,
           const std::optional<Vec3>& first_stretch);
  [[nodiscard]] std::vector<Batch> batches_of(std::int64_t first_block, std::int64_t end) const;

  BackgroundSymmetry symmetry_;
  std::optional<Vec3> first_stretch_;  ///< a / a_i at the start, if it is known
  std::shared_ptr<const ModeSet> modes_;
  std::vector<std::int64_t> task_starts_;  ///< each task's first block, then the number of blocks
  std::int64_t distinct_count_ = 0;
};

}  // namespace kasner

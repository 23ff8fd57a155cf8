// The polynomial pieces that fit a table of V, chosen by cross-validation.
#pragma once

#include <vector>

#include "model/potential_table.hpp"

namespace kasner::model_detail {

/// In order of phi. Each has `extra_degrees` more than the best degree, where its rows allow.
std::vector<PotentialTable::Piece> fit_pieces(const std::vector<PotentialTable::Row>& rows,
                                              int extra_degrees);

}  // namespace kasner::model_detail

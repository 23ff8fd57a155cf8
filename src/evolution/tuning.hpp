// Every number that tunes the evolution, with its reason. None defines a result: the estimates of
// the error decide afterwards whether a mode has met the tolerance.
#pragma once

#include <array>

namespace kasner::tuning {

// The tolerance, and how it is shared.

/// A spectrum has twice the relative error of its mode functions, whose budget is this share of the
/// tolerance. A mode is accepted a little below the tolerance, to leave some to the vacuum.
inline constexpr double budget_share = 0.3;
inline constexpr double accepted_share = 0.85;
/// The shares of that budget.
inline constexpr double direct_share = 0.4;
inline constexpr double handover_share = 0.25;
inline constexpr double wkb_share_per_clock = 0.08;
/// No step is asked for a smaller error, which rounding would deny.
inline constexpr double first_floor = 1e-13;
/// The Wronskians are off by the error so far times the squeeze, and tell how errors grow while
/// that is below this, up to a squeeze at which rounding spoils them.
inline constexpr double trusted_wronskian_error = 0.3;
inline constexpr double trusted_squeeze = 1e6;

// Further attempts at a mode.

inline constexpr int most_attempts = 3;
/// Each tightens every stage at least this much, so that the difference between two attempts
/// measures the error of the looser.
inline constexpr double least_tightening = 8;
inline constexpr double most_tightening = 1e4;
/// Errors that grow more than this estimate allows also magnify the rounding of the background,
/// which all attempts share, so that their agreement would prove nothing.
inline constexpr double loosest_estimate = 200;
/// The radians that each leaves to the late propagator: fewer, and at last none.
inline constexpr std::array<double, most_attempts> handover_phases = {14, 4, -1};

// Batches.

/// A batch steps at the pace of its fastest mode, and takes WKB steps only while its slowest can.
inline constexpr double widest_batch = 2;
/// Strong shear gives modes of one |k| very different frequencies. A batch is split once a lane
/// this much slower has kept another with CVODE for more radians than solving it again would cost.
inline constexpr double mismatched_ratio = 3;
inline constexpr double longest_forced_phase = 100;

// WKB steps.

/// A step of fewer radians costs more than CVODE; more so if it interrupts CVODE, which then starts
/// again from first order.
inline constexpr double worthwhile_phase = 3;
inline constexpr double interrupting_phase = 8;
/// None is tried where a lane is so near the horizon that it could only fail.
inline constexpr double lowest_wkb_frequency = 4;
/// A panel is at most this many times as long as any segment that it touches, so that it has a
/// node in each. The first try is half of that, and a refused one shrinks by a factor.
inline constexpr double segments_per_panel = 8;
inline constexpr double panel_shrink = 0.6;
/// The next panel aims at this share of the error, which goes as about the tenth power of its
/// length. It is stretched besides, since most backgrounds grow smoother with time.
inline constexpr double panel_aim = 0.3;
inline constexpr double panel_order = 10;
inline constexpr double panel_stretch = 1.2;
/// Where none fits, the next is tried after a few radians plus this share of those gone by.
inline constexpr double retry_share = 1.0 / 16;
/// The sweeps for W end once the residual falls by less than a factor.
inline constexpr int most_sweeps = 10;
inline constexpr double slowest_convergence = 0.7;
inline constexpr int most_dyson_terms = 12;

// CVODE.

/// A step is at most this part of a segment, and so cannot jump a narrow feature. With longer steps
/// the method's history spans the feature, and its estimate of the error comes out too low.
inline constexpr double segments_per_step = 0.5;
/// The steps to expect, among which the budget is divided: to climb from first order, for each
/// radian, and for each segment. Many times more mean that the integration is stuck.
inline constexpr double starting_steps = 40;
inline constexpr double steps_per_radian = 5;
inline constexpr double steps_per_segment = 3;
inline constexpr double stuck_factor = 250;
/// CVODE aims at a sixth of the error that it is allowed in a step, and errors of one sign add up.
inline constexpr double error_per_step = 0.25;
inline constexpr int steps_per_record = 6;
/// A history stops often, and each stretch takes its own share of a budget that is cut to match.
inline constexpr double history_stretches = 10;
inline constexpr double stretches_per_stop = 0.25;

// The adiabatic vacuum, and the late propagator.

/// The least of the clock between the moments that are tried, and between handovers.
inline constexpr double site_spacing = 0.12;
inline constexpr double handover_spacing = 0.05;
/// A segment this much narrower than the one before it shows a feature, and is tried as well.
inline constexpr double feature_width = 0.7;
/// A segment is a fraction of the distance to the nearest singularity of the background, so a mode
/// that turns this far within each makes particles at a rate like exp(-100).
inline constexpr double undisturbed_phase = 30;
/// An adiabatic stretch is over where the ambiguity has risen this much above its least.
inline constexpr double stretch_rise = 2;
/// Beyond this ambiguity the corrections to W = k are no improvement.
inline constexpr double useless_ambiguity = 0.5;

}  // namespace kasner::tuning

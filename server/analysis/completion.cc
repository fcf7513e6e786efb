#include "server/analysis/completion.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/limits.h"
#include "server/analysis/frequency_response.h"
#include "server/design/dead_time.h"
#include "server/design/methods/fit.h"

namespace leadlag::design {
namespace {

constexpr size_t kDefaultExtraTaps = 5;

// The usual band, but with the same bits on every machine, which hypot does not promise.
Band DefaultFitBand(const Problem& problem) {
  const ScopedPrecision precision(128);
  Landmarks landmarks = FindLandmarks(problem);
  for (auto* roots : {&landmarks.poles, &landmarks.zeros}) {
    for (std::complex<double>& root : *roots)
      root = Abs(Complex{root.real(), root.imag()}).ToDouble();
  }
  const Interval band = landmarks.DefaultBand();
  const double step = problem.reach.step_seconds;
  return {ToDigits(band.low / step, 12), ToDigits(band.high / step, 12)};
}

bool HasPoleToSpare(const Problem& stage) {
  // Sampling an impulse response would not leave a zero at DC.
  return stage.h.num.size() < stage.h.den.size() && stage.HasEquation() &&
         stage.choice.method != Method::kImpulse;
}

void MultiplyByS(Problem& problem) {
  for (TransferFunction* h : {&problem.h, &problem.stated})
    h->num = Trimmed(TimesPowerOfX(h->num, 1));
}

}  // namespace

absl::Status CheckReach(const Reach& reach, std::string_view field, double hz) {
  // A step such as 0.1 is not exact, so neither is half its rate.
  const bool is_nyquist = std::abs(hz - reach.nyquist_hz) <= 1e-15 * reach.nyquist_hz;
  return hz == 0 || is_nyquist ? absl::OkStatus() : reach.CheckFrequency(field, hz);
}

absl::Status CheckBand(const Band& band, const Reach& reach) {
  LEADLAG_RETURN_IF_ERROR(CheckReach(reach, "band.low_hz", band.low_hz));
  LEADLAG_RETURN_IF_ERROR(CheckReach(reach, "band.high_hz", band.high_hz));
  if (band.low_hz < band.high_hz) return absl::OkStatus();
  return BadField("band.low_hz", "is {}, but must be below high_hz, which is {}", band.low_hz,
                  band.high_hz);
}

absl::StatusOr<Problem> Completed(Problem problem, double delay_seconds, std::optional<Band> band,
                                  std::optional<uint32_t> taps) {
  if (problem.choice.method != Method::kFit) {
    LEADLAG_RETURN_IF_ERROR(PlaceDeadTime(delay_seconds, 0, problem));
    return problem;
  }
  const size_t order = problem.SystemOrder();
  if (band) LEADLAG_RETURN_IF_ERROR(CheckBand(*band, problem.reach));
  if (taps && (*taps < 1 || *taps > order + kMaxExtraTaps)) {
    return BadField("taps", "is {}, but must be from 1 to {}, which is the order plus {}", *taps,
                    order + kMaxExtraTaps, kMaxExtraTaps);
  }
  const Fit fit = {band ? *band : DefaultFitBand(problem),
                   taps.value_or(static_cast<uint32_t>(order + kDefaultExtraTaps))};
  problem.choice.fit = fit;
  // A fit is best when its further taps lie evenly on both sides of the instant that it is for.
  const double look_ahead = (static_cast<double>(fit.taps) - static_cast<double>(order + 1)) / 2;
  LEADLAG_RETURN_IF_ERROR(PlaceDeadTime(delay_seconds, look_ahead, problem));
  LEADLAG_RETURN_IF_ERROR(FitNumerator(problem));
  return problem;
}

absl::StatusOr<std::optional<Problem>> TimesS(Problem problem) {
  if (!problem.fitted && std::ranges::none_of(problem.Stages(), HasPoleToSpare))
    return std::nullopt;
  if (problem.stages) {
    std::vector<Problem> stages = *problem.stages;
    MultiplyByS(*std::ranges::find_if(stages, HasPoleToSpare));
    problem.stages = std::make_shared<const std::vector<Problem>>(std::move(stages));
  }
  MultiplyByS(problem);
  if (problem.fitted) LEADLAG_RETURN_IF_ERROR(FitNumerator(problem, /*keeps_slope=*/true));
  return std::optional(std::move(problem));
}

}  // namespace leadlag::design

#include "server/analysis/soundness.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "server/analysis/frequency_response.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// As fractions of H's peak.
constexpr double kAllowedError = 0.1;
constexpr double kPassBand = 0.5;
constexpr double kStopBand = 0.01;
constexpr double kAllowedLeak = 0.02;

constexpr int kEvenSamples = 128;
constexpr int kLogarithmicSamples = 64;
constexpr int kSearchSteps = 24;

// At a root and at distances from it that grow with its width.
void AddAround(std::complex<double> root, std::vector<double>& frequencies) {
  if (root.imag() < 0) return;
  frequencies.push_back(root.imag());
  // A root on the axis has no width, and Boundary finds its sides.
  const double width = root.real() == 0 ? 0.011 * root.imag() : std::abs(root.real());
  for (const double widths : {0.25, 0.5, 1.0, 2.0, 4.0, 10.0}) {
    frequencies.insert(frequencies.end(),
                       {root.imag() - widths * width, root.imag() + widths * width});
  }
}

std::vector<double> FrequenciesToTry(const Problem& problem, const Landmarks& landmarks,
                                     const std::vector<Root>& discrete_poles) {
  // An integrator has no peak, so its lowest frequencies are left out.
  const bool integrates = !IsZero(problem.stated.num) &&
                          RootsAtZero(problem.stated.den) > RootsAtZero(problem.stated.num);
  const double lowest = integrates ? landmarks.DefaultBand().low : landmarks.Corners().low / 1000;
  std::vector<double> frequencies;
  for (int i = 1; i <= kEvenSamples; ++i) frequencies.push_back(0.5 * i / kEvenSamples);
  for (int i = 0; i < kLogarithmicSamples; ++i)
    frequencies.push_back(lowest * std::pow(0.5 / lowest, 1.0 * i / kLogarithmicSamples));
  for (const auto* roots : {&landmarks.poles, &landmarks.zeros}) {
    for (const std::complex<double> root : *roots) AddAround(root, frequencies);
  }
  // These are elsewhere if they have been aliased or warped.
  for (const std::complex<double> pole : ListRoots(discrete_poles)) {
    const std::complex<double> root = std::log(pole) / (2 * std::numbers::pi);
    const bool is_new = std::ranges::none_of(landmarks.poles, [&](auto known) {
      return std::abs(root - known) <= 1e-6 * std::abs(known);
    });
    if (is_new && std::abs(pole - 1.0) > 1e-9) AddAround(root, frequencies);
  }
  std::erase_if(frequencies, [&](double f) { return !(f >= lowest && f <= 0.5); });
  std::ranges::sort(frequencies);
  frequencies.erase(std::unique(frequencies.begin(), frequencies.end()), frequencies.end());
  return frequencies;
}

}  // namespace

std::string Verdict::Describe() const {
  const std::string size = gain > 1e12 * std::max(wanted, 1.0)
                               ? "an endless gain"
                               : fmt::format("a gain of {:.3g}", gain);
  return fmt::format("{} at {:.4g} Hz, where H(s) has {:.3g}", size, frequency_hz, wanted);
}

GainComparison::GainComparison(const Problem& problem, const ExactRecurrence& recurrence,
                               const std::vector<Root>& discrete_poles, Gain wanted)
    : wanted_(std::move(wanted)), step_seconds_(problem.reach.step_seconds) {
  gain_.MultiplyByRecurrence(recurrence);
  const Landmarks landmarks = FindLandmarks(problem);
  for (const std::complex<double> pole : landmarks.poles) {
    if (pole.real() == 0 && pole.imag() > 0) endless_peaks_.push_back(pole.imag());
  }
  for (const double frequency : FrequenciesToTry(problem, landmarks, discrete_poles)) {
    if (const std::optional<Sample> sample = At(frequency)) samples_.push_back(*sample);
  }
  if (samples_.empty()) return;
  const auto highest = std::ranges::max_element(samples_, {}, &Sample::wanted);
  peak_ = Summit(highest - samples_.begin(), &Sample::wanted).wanted;
}

bool GainComparison::IsNearEndlessPeak(double frequency) const {
  return std::ranges::any_of(
      endless_peaks_, [&](double peak) { return std::abs(frequency - peak) <= 0.01 * peak; });
}

std::optional<GainComparison::Sample> GainComparison::At(double frequency) const {
  if (IsNearEndlessPeak(frequency) || WorkBudget::IsSpent()) return std::nullopt;
  const Sample sample = {frequency, gain_.At(frequency), wanted_.At(frequency)};
  return std::isnan(sample.gain) || !std::isfinite(sample.wanted) ? std::nullopt
                                                                  : std::optional(sample);
}

double GainComparison::Severity(const Sample& sample) const {
  const double gain = sample.gain / peak_;
  const double wanted = sample.wanted / peak_;
  return std::max({(gain - wanted) / kAllowedError,
                   wanted >= kPassBand ? (wanted - gain) / kAllowedError : 0,
                   wanted <= kStopBand ? gain / kAllowedLeak : 0});
}

// Halves the wider side of the best so far, which also copes with a jump.
GainComparison::Sample GainComparison::Summit(
    size_t i, const std::function<double(const Sample&)>& height) const {
  Sample best = samples_[i];
  double low = samples_[i == 0 ? 0 : i - 1].frequency;
  double high = samples_[std::min(i + 1, samples_.size() - 1)].frequency;
  for (int step = 0; step < kSearchSteps; ++step) {
    const bool goes_up = high - best.frequency > best.frequency - low;
    const double frequency = (best.frequency + (goes_up ? high : low)) / 2;
    if (const std::optional<Sample> next = At(frequency); next && height(*next) > height(best)) {
      (goes_up ? low : high) = std::exchange(best, *next).frequency;
    } else {
      (goes_up ? high : low) = frequency;
    }
  }
  return best;
}

GainComparison::Sample GainComparison::Boundary(
    Sample inside, Sample outside, const std::function<bool(const Sample&)>& passes) const {
  for (int step = 0; step < kSearchSteps; ++step) {
    const std::optional<Sample> middle = At((inside.frequency + outside.frequency) / 2);
    if (!middle) break;
    (passes(*middle) ? inside : outside) = *middle;
  }
  return inside;
}

Verdict GainComparison::Judge(double low, double high) const {
  if (peak_ == 0) return {};
  const std::array<std::function<bool(const Sample&)>, 2> bands = {
      [&](const Sample& sample) { return sample.wanted / peak_ >= kPassBand; },
      [&](const Sample& sample) { return sample.wanted / peak_ <= kStopBand; }};
  const auto severity = [&](const Sample& sample) { return Severity(sample); };
  std::vector<Sample> suspects = samples_;
  for (size_t i = 0; i < samples_.size(); ++i) {
    const Sample& before = samples_[i == 0 ? 0 : i - 1];
    const Sample& sample = samples_[i];
    const Sample& after = samples_[std::min(i + 1, samples_.size() - 1)];
    for (const auto& is_in : bands) {
      if (is_in(sample) != is_in(after))
        suspects.push_back(is_in(sample) ? Boundary(sample, after, is_in)
                                         : Boundary(after, sample, is_in));
    }
    if (Severity(sample) > 0.5 && Severity(sample) >= std::max(Severity(before), Severity(after)))
      suspects.push_back(Summit(i, severity));
  }
  std::erase_if(suspects, [&](const Sample& sample) {
    return sample.frequency < low || sample.frequency > high;
  });
  if (suspects.empty()) return {};
  const Sample& worst = *std::ranges::max_element(suspects, {}, [&](const Sample& sample) {
    return std::pair(Severity(sample) > 1, std::abs(sample.gain - sample.wanted));
  });
  // A zero of H is met only to within rounding.
  const double wanted = worst.wanted < 1e-9 * peak_ ? 0 : worst.wanted;
  return {Severity(*std::ranges::max_element(suspects, {}, severity)),
          worst.frequency / step_seconds_, worst.gain, wanted};
}

double GainComparison::WithinOneDecibelUpTo() const {
  const auto is_within = [&](const Sample& sample) {
    return DecibelsApart(sample.gain, sample.wanted, peak_) <= 1;
  };
  const auto first_miss = std::ranges::find_if_not(samples_, is_within);
  if (first_miss == samples_.end()) return 0.5 / step_seconds_;
  return first_miss == samples_.begin()
             ? 0
             : Boundary(first_miss[-1], *first_miss, is_within).frequency / step_seconds_;
}

Gain StatedGain(const Problem& problem) {
  Gain gain;
  gain.MultiplyBySystem(problem.StatedInSteps());
  return gain;
}

absl::StatusOr<Assessment> Assess(const Problem& problem) {
  LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence recurrence, DiscretizeAndRound(problem));
  const Assessment assessment = Assess(problem, recurrence);
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  return assessment;
}

Assessment Assess(const Problem& problem, const RoundedRecurrence& recurrence) {
  const ScopedPrecision precision(recurrence.bits);
  const std::vector<Root> poles = DiscretePoles(problem);
  if (problem.is_digital) return {StabilityOf(problem, poles)};
  Gain wanted;
  for (const Problem& stage : problem.Stages()) {
    if (stage.is_digital) {
      wanted.MultiplyByRecurrence(Discretize(stage));
    } else {
      wanted.MultiplyBySystem(stage.StatedInSteps());
    }
  }
  const GainComparison comparison(problem, recurrence.exact, poles, std::move(wanted));
  Assessment assessment = {StabilityOf(problem, poles), comparison.Judge()};
  assessment.at_all_frequencies = assessment.verdict;
  if (const std::optional<Fit>& fit = problem.choice.fit) {
    const double step = problem.reach.step_seconds;
    assessment.verdict = comparison.Judge(fit->band.low_hz * step, fit->band.high_hz * step);
  }
  return assessment;
}

}  // namespace leadlag::design

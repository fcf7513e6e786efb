// The flags that say which filter is meant.
#pragma once

#include <string>

#include "client/options/values.h"
#include "leadlag/v1/filter.pb.h"
#include "proto/filter_config.h"

namespace leadlag::client {

absl::StatusOr<v1::Band> ParseBand(const AnyFlag& flag);
absl::StatusOr<Numbers> ParsePid(const AnyFlag& flag);

// Nothing stands for the edges.
using Prewarp = std::optional<double>;
absl::StatusOr<Prewarp> ParsePrewarp(const AnyFlag& flag);

// In the API's order.
Words MethodNames();
// The same, as a sentence.
std::string ListMethods();

struct SystemFlags : FlagGroup {
  explicit SystemFlags(FlagSet* set)
      : FlagGroup(set,
                  "The filter (named ones may be given together, and with one other, for their "
                  "product)") {}

  TextFlag tf{this, "tf", "EXPR", "H(s), such as '(2s+1)/(0.5s+1)'"};
  Flag<Numbers> num{this, "num", "LIST", "Numerator, in descending powers of s", ListOf()};
  Flag<Numbers> den{this, "den", "LIST", "Denominator", ListOf()};
  Flag<Roots> zeros{this, "zeros", "LIST", "Zeros in rad/s, such as -2 or -1±3j", &ParseRoots};
  Flag<Roots> poles{this, "poles", "LIST", "Poles in rad/s", &ParseRoots};
  Flag<Numbers> ss_a{this, "ss-a", "LIST", "State space: A, row by row, such as '0,1;-2,-3'",
                     &ParseMatrix};
  Flag<Numbers> ss_b{this, "ss-b", "LIST", "State space: the input vector B", &ParseMatrix};
  Flag<Numbers> ss_c{this, "ss-c", "LIST", "State space: the output vector C", &ParseMatrix};
  Flag<Numbers> ss_d{this, "ss-d", "X", "State space: the direct term D (0)",
                     TupleOf(1, 1, "one number", Unit::kNone)};
  Flag<Numbers> b{this, "b", "LIST", "A recurrence that you already have, as for lfilter",
                  ListOf()};
  Flag<Numbers> a{this, "a", "LIST", "The feedback coefficients for --b (1)", ListOf()};
  Flag<Numbers> sos{this, "sos", "LIST", "A recurrence as sections: b0,b1,b2,a0,a1,a2 of each",
                    &ParseMatrix};
  Flag<double> lag{this, "lag", "TIME", "1/(TIME s + 1)", &ParseSeconds};
  Flag<Numbers> lead_lag{this, "lead-lag", "LEAD,LAG", "(LEAD s + 1)/(LAG s + 1); 0,0 is a bypass",
                         TupleOf(2, 2, "LEAD,LAG", Unit::kSeconds)};
  Flag<double> gain{this, "gain", "X", "For --zeros, --poles, --lag and --lead-lag (1)",
                    &ParsePlain};
  Flag<Numbers> pid{this, "pid", "KP,KI,KD,TF",
                    "KP + KI/s + KD s/(TF s + 1). It starts at rest, so the derivative\nkicks at "
                    "the first sample, unless --start steady",
                    &ParsePid};
  Flag<double> notch{this, "notch", "HZ", "Removes one frequency", &ParseHertz};
  Flag<double> q{this, "q", "X",
                 "The notch's frequency over its width (30). That is the analogue Q:\nthe discrete "
                 "notch is narrower, unless --prewarp edges",
                 &ParsePlain};
  Flag<uint32_t> harmonics{this, "harmonics", "N", "Notches at 2, ... N times the frequency too",
                           &ParseCount};
  Flag<double> lowpass{this, "lowpass", "HZ", "A classic low-pass filter, with its edge",
                       &ParseHertz};
  Flag<double> highpass{this, "highpass", "HZ", "A classic high-pass filter, with its edge",
                        &ParseHertz};
  Flag<v1::Band> bandpass{this, "bandpass", "LOW,HIGH",
                          "A classic band-pass filter, with twice the order's poles", &ParseBand};
  Flag<v1::Band> bandstop{this, "bandstop", "LOW,HIGH",
                          "A classic band-stop filter, with twice the order's poles", &ParseBand};
  Flag<uint32_t> order{this, "order", "N", "The classic filter's order (2)", &ParseCount};
  Flag<v1::Family> family{
      this, "family", "NAME", "butterworth (default), bessel, chebyshev1, chebyshev2 or elliptic",
      OneOf<v1::Family>({"butterworth", "bessel", "chebyshev1", "chebyshev2", "elliptic"}, 1,
                        {{"butter", "butterworth"},
                         {"cheby1", "chebyshev1"},
                         {"cheby2", "chebyshev2"},
                         {"ellip", "elliptic"}})};
  Flag<double> ripple{this, "ripple", "DB", "For chebyshev1 and elliptic (1)", &ParsePlain};
  Flag<double> attenuation{this, "attenuation", "DB", "For chebyshev2 and elliptic (40)",
                           &ParsePlain};
  Flag<v1::BesselNorm> bessel_norm{this, "bessel-norm", "NAME",
                                   "magnitude (default), phase or delay",
                                   OneOf<v1::BesselNorm>({"magnitude", "phase", "delay"})};
  Flag<double> delay{this, "delay", "TIME", "A dead time, as exp(-TIME s) is in --tf",
                     &ParseSeconds};

  // Whether any but the dead time is given.
  bool has_system() const;
  // Those that each give a system or a part of one, and are not options of another.
  std::vector<const AnyFlag*> forms() const;
};

struct SamplingFlags : FlagGroup {
  explicit SamplingFlags(FlagSet* set) : FlagGroup(set, "Sampling") {}

  Flag<double> dt{this, "dt", "TIME", "The step, such as 0.01, 10ms or 1/48000", &ParseSeconds};
  Flag<double> rate{this, "rate", "HZ", "The samples a second, in place of --dt", &ParseHertz};
  Flag<v1::Method> method{this, "method", "NAME", ListMethods(),
                          OneOf<v1::Method>(MethodNames(), 1, {{"bilinear", "tustin"}})};
  Flag<Prewarp> prewarp{this, "prewarp", "HZ|edges",
                        "Where tustin is to be exact; edges gives SciPy's digital filters",
                        &ParsePrewarp};
  Flag<v1::Band> band{this, "band", "LOW,HIGH",
                      "Where fit is fitted, and analyze ranks (0 to twice the highest corner)",
                      &ParseBand};
  Flag<uint32_t> taps{this, "taps", "K", "The length of fit's numerator (the order plus 5)",
                      &ParseCount};
};

// Whether the filter is a recurrence with no step, which is then taken as 1 s.
bool HasNominalStep(const SystemFlags& system, const SamplingFlags& sampling);

// With `may_be_one`, or with a dead time, H is 1 if no system is given.
absl::StatusOr<v1::FilterSpec> FilterSpecOf(const SystemFlags& system,
                                            const SamplingFlags& sampling, bool may_be_one = false);

// The system as the user gave it, for a title.
std::string DescribeSystem(const SystemFlags& flags);

// As for --method.
std::string NameOf(v1::Method method);

// A response's method, short enough for a legend.
template <typename Message>
std::string LabelOf(const Message& message) {
  if (message.parts_size() > 0) return "each part's default";
  return message.method() == v1::METHOD_UNSPECIFIED ? "as given" : NameOf(message.method());
}

}  // namespace leadlag::client

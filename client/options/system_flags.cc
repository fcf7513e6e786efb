#include "client/options/system_flags.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/reading/io/decoder.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

void Fill(google::protobuf::RepeatedField<double>* field, const Numbers& values) {
  field->Assign(values.begin(), values.end());
}

void Fill(google::protobuf::RepeatedPtrField<v1::Complex>* field, const Roots& roots) {
  for (const std::complex<double> root : roots) {
    v1::Complex& entry = *field->Add();
    entry.set_real(root.real());
    entry.set_imag(root.imag());
  }
}

template <typename Form>
void SetGain(const SystemFlags& flags, Form& form) {
  if (flags.gain.given()) form.set_gain(*flags.gain);
}

void SetExpression(const SystemFlags& flags, v1::System& system) {
  system.set_expression(flags.tf.text());
}

void SetPolynomials(const SystemFlags& flags, v1::System& system) {
  Fill(system.mutable_polynomials()->mutable_num(), *flags.num);
  Fill(system.mutable_polynomials()->mutable_den(), *flags.den);
}

void SetZerosPolesGain(const SystemFlags& flags, v1::System& system) {
  v1::ZerosPolesGain& form = *system.mutable_zeros_poles_gain();
  Fill(form.mutable_zeros(), *flags.zeros);
  Fill(form.mutable_poles(), *flags.poles);
  SetGain(flags, form);
}

void SetStateSpace(const SystemFlags& flags, v1::System& system) {
  v1::StateSpace& form = *system.mutable_state_space();
  Fill(form.mutable_a(), *flags.ss_a);
  Fill(form.mutable_b(), *flags.ss_b);
  Fill(form.mutable_c(), *flags.ss_c);
  if (flags.ss_d.given()) form.set_d((*flags.ss_d)[0]);
}

void SetCoefficients(const SystemFlags& flags, v1::System& system) {
  Fill(system.mutable_coefficients()->mutable_b(), *flags.b);
  Fill(system.mutable_coefficients()->mutable_a(), *flags.a);
}

void SetSections(const SystemFlags& flags, v1::System& system) {
  Fill(system.mutable_sections()->mutable_entries(), *flags.sos);
}

void SetLag(const SystemFlags& flags, v1::System& system) {
  system.mutable_lag()->set_time_constant_seconds(*flags.lag);
  SetGain(flags, *system.mutable_lag());
}

void SetLeadLag(const SystemFlags& flags, v1::System& system) {
  const Numbers times = *flags.lead_lag;
  system.mutable_lead_lag()->set_lead_seconds(times[0]);
  system.mutable_lead_lag()->set_lag_seconds(times[1]);
  SetGain(flags, *system.mutable_lead_lag());
}

void SetPid(const SystemFlags& flags, v1::System& system) {
  const Numbers terms = *flags.pid;
  system.mutable_pid()->set_kp(terms[0]);
  system.mutable_pid()->set_ki_per_second(terms[1]);
  system.mutable_pid()->set_kd_seconds(terms[2]);
  system.mutable_pid()->set_derivative_filter_seconds(terms[3]);
}

void SetNotch(const SystemFlags& flags, v1::System& system) {
  system.mutable_notch()->set_frequency_hz(*flags.notch);
  if (flags.q.given()) system.mutable_notch()->set_q(*flags.q);
  if (flags.harmonics.given()) system.mutable_notch()->set_harmonics(*flags.harmonics);
}

v1::ClassicFilter& Classic(const SystemFlags& flags, v1::System& system) {
  v1::ClassicFilter& form = *system.mutable_classic();
  if (flags.order.given()) form.set_order(*flags.order);
  if (flags.ripple.given()) form.set_ripple_db(*flags.ripple);
  if (flags.attenuation.given()) form.set_attenuation_db(*flags.attenuation);
  form.set_family(*flags.family);
  form.set_bessel_norm(*flags.bessel_norm);
  return form;
}

void SetLowpass(const SystemFlags& flags, v1::System& system) {
  Classic(flags, system).set_lowpass_hz(*flags.lowpass);
}
void SetHighpass(const SystemFlags& flags, v1::System& system) {
  Classic(flags, system).set_highpass_hz(*flags.highpass);
}
void SetBandpass(const SystemFlags& flags, v1::System& system) {
  *Classic(flags, system).mutable_bandpass() = *flags.bandpass;
}
void SetBandstop(const SystemFlags& flags, v1::System& system) {
  *Classic(flags, system).mutable_bandstop() = *flags.bandstop;
}

struct Way {
  // Any of these chooses it.
  std::vector<const AnyFlag*> flags;
  void (*set)(const SystemFlags&, v1::System&);
  // Two that are not named filters are more likely a mistake than a product.
  bool is_named = true;
};

std::vector<Way> WaysOf(const SystemFlags& flags) {
  return {
      {{&flags.tf}, &SetExpression, false},
      {{&flags.num, &flags.den}, &SetPolynomials, false},
      {{&flags.zeros, &flags.poles}, &SetZerosPolesGain, false},
      {{&flags.ss_a, &flags.ss_b, &flags.ss_c, &flags.ss_d}, &SetStateSpace, false},
      {{&flags.b, &flags.a}, &SetCoefficients, false},
      {{&flags.sos}, &SetSections, false},
      {{&flags.lag}, &SetLag},
      {{&flags.lead_lag}, &SetLeadLag},
      {{&flags.pid}, &SetPid},
      {{&flags.highpass}, &SetHighpass},
      {{&flags.lowpass}, &SetLowpass},
      {{&flags.bandpass}, &SetBandpass},
      {{&flags.bandstop}, &SetBandstop},
      {{&flags.notch}, &SetNotch},
  };
}

absl::Status CheckOptions(const SystemFlags& flags,
                          const google::protobuf::RepeatedPtrField<v1::System>& parts) {
  const auto count = [&](const auto& has) {
    return std::count_if(parts.begin(), parts.end(), has);
  };
  if (!IsUtf8(flags.tf.text())) return Invalid("{} is not valid UTF-8", Mention("--tf"));
  if (flags.num.given() != flags.den.given())
    return Invalid("give both {} and {}", Mention("--num"), Mention("--den"));
  LEADLAG_RETURN_IF_ERROR(Needs({&flags.a}, flags.b.given(), {"--b"}));
  const auto gains = count([](const v1::System& part) {
    return part.has_zeros_poles_gain() || part.has_lag() || part.has_lead_lag();
  });
  LEADLAG_RETURN_IF_ERROR(
      Needs({&flags.gain}, gains > 0, {"--zeros", "--poles", "--lag", "--lead-lag"}));
  if (gains > 1 && flags.gain.given())
    return Invalid(
        "{} would count once for each of {} parts; leave it out, and give the gain as {}",
        Mention("--gain"), gains, Cure("--tf", fmt::to_string(*flags.gain)).Without({"--gain"}));
  LEADLAG_RETURN_IF_ERROR(Needs({&flags.q, &flags.harmonics}, flags.notch.given(), {"--notch"}));
  return Needs({&flags.order, &flags.family, &flags.ripple, &flags.attenuation, &flags.bessel_norm},
               count(std::mem_fn(&v1::System::has_classic)) > 0,
               {"--lowpass", "--highpass", "--bandpass", "--bandstop"});
}

absl::StatusOr<v1::System> SystemOf(const SystemFlags& flags, bool may_be_one) {
  v1::System product;
  auto& parts = *product.mutable_in_series()->mutable_parts();
  const AnyFlag* unnamed = nullptr;
  for (const Way& way : WaysOf(flags)) {
    const auto given = std::ranges::find_if(way.flags, &AnyFlag::given);
    if (given == way.flags.end()) continue;
    if (!way.is_named && unnamed != nullptr) return Excludes(*unnamed, {*given});
    if (!way.is_named) unnamed = *given;
    way.set(flags, *parts.Add());
  }
  if (parts.empty() && (may_be_one || flags.delay.given())) parts.Add()->set_expression("1");
  if (parts.empty())
    return Invalid("say which filter, such as {}, {} or {} {}{}", Mention("--lowpass", "5"),
                   Mention("--tf", "1/(2s+1)"), Mention("--num", "1"), Mention("--den", "2,1"),
                   Aside("; see --help"));
  LEADLAG_RETURN_IF_ERROR(CheckOptions(flags, parts));
  if (!(*flags.delay >= 0))
    return Invalid("{} is {}, but must be 0 or more", Mention("--delay"), flags.delay.text());
  v1::System system = parts.size() == 1 ? parts[0] : product;
  system.set_delay_seconds(*flags.delay);
  return system;
}

// The server would speak of degrees.
absl::Status CheckDerivative(const SystemFlags& system, const v1::FilterSpec& spec) {
  const Numbers terms = *system.pid;
  const bool takes_any = spec.method() == v1::METHOD_TUSTIN ||
                         spec.method() == v1::METHOD_BACKWARD_EULER ||
                         spec.method() == v1::METHOD_FIT;
  // As a whole, a product may have poles to spare.
  const bool is_whole = spec.system().has_in_series() &&
                        (spec.method() != v1::METHOD_UNSPECIFIED || spec.prewarp_edges() ||
                         spec.sampling_case() == v1::FilterSpec::SAMPLING_NOT_SET);
  if (terms.empty() || terms[2] == 0 || terms[3] != 0 || takes_any || is_whole)
    return absl::OkStatus();
  const double tenth = terms[0] == 0 ? 0.01 : std::abs(terms[2] / terms[0]) / 10;
  return Invalid(
      "{} has a KD, so it needs TF, the derivative's filter time: such as {}. For no filter, give "
      "a step and {}",
      system.pid.mention(),
      Cure("--pid", fmt::format("{},{},{},{:.3g}", terms[0], terms[1], terms[2], tenth)),
      Mention("--method", "backward-euler"));
}

// With --dt 1/48000 the rate is exact, and the step is not.
std::optional<double> RateOfStep(const std::string& text) {
  double rate_hz = 0;
  absl::string_view rest = text;
  absl::ConsumeSuffix(&rest, "s");
  return absl::ConsumePrefix(&rest, "1/") && absl::SimpleAtod(rest, &rate_hz) && rate_hz > 0
             ? std::optional(rate_hz)
             : std::nullopt;
}

}  // namespace

absl::StatusOr<v1::Band> ParseBand(const AnyFlag& flag) {
  LEADLAG_ASSIGN_OR_RETURN(const Numbers edges, TupleOf(2, 2, "LOW,HIGH", Unit::kHertz)(flag));
  v1::Band band;
  band.set_low_hz(edges[0]);
  band.set_high_hz(edges[1]);
  return band;
}

absl::StatusOr<Numbers> ParsePid(const AnyFlag& flag) {
  LEADLAG_ASSIGN_OR_RETURN(Numbers terms,
                           TupleOf(2, 4, "KP,KI or KP,KI,KD,TF", Unit::kSeconds)(flag));
  const Words words = SplitList(flag.text());
  if (!ParseQuantity(words[0], Unit::kNone))
    return Invalid("{} has {} for KP, which is a plain gain", Mention("--pid"), Quoted(words[0]));
  if (ParseQuantity(words[1], Unit::kNone)) return terms;
  return Invalid(
      "{} has {} for KI, which is a gain per second and not a time; for an integral time of {} s, "
      "write KP over it: {}",
      flag.mention(), Quoted(words[1]), terms[1],
      Mention("--pid", fmt::format("{},{}/{}", words[0], terms[0], terms[1])));
}

absl::StatusOr<Prewarp> ParsePrewarp(const AnyFlag& flag) {
  if (Lower(flag.text()) == "edges") return Prewarp();
  const absl::StatusOr<double> hz = ParseHertz(flag);
  if (hz.ok()) return Prewarp(*hz);
  return Invalid("{}, nor edges", hz.status());
}

Words MethodNames() {
  Words names;
  for (int method = 1; method <= v1::Method_MAX; ++method)
    names.push_back(NameOf(static_cast<v1::Method>(method)));
  return names;
}

std::string ListMethods() {
  constexpr size_t kPerLine = 6;
  const Words names = MethodNames();
  std::string list = names[0] + " (default)";
  for (size_t i = 1; i < names.size(); ++i) {
    list += i + 1 == names.size() ? " or" : ",";
    list += (i % kPerLine == 0 ? "\n" : " ") + names[i];
  }
  return list +
         ". A notch gets tustin, and so does a classic\nfilter where optimum would not be sound";
}

std::vector<const AnyFlag*> SystemFlags::forms() const {
  std::vector<const AnyFlag*> all;
  for (const Way& way : WaysOf(*this)) all.insert(all.end(), way.flags.begin(), way.flags.end());
  return all;
}

bool SystemFlags::has_system() const { return std::ranges::any_of(forms(), &AnyFlag::given); }

bool HasNominalStep(const SystemFlags& system, const SamplingFlags& sampling) {
  return (system.b.given() || system.sos.given()) && !sampling.dt.given() && !sampling.rate.given();
}

absl::StatusOr<v1::FilterSpec> FilterSpecOf(const SystemFlags& system,
                                            const SamplingFlags& sampling, bool may_be_one) {
  v1::FilterSpec spec;
  LEADLAG_ASSIGN_OR_RETURN(*spec.mutable_system(), SystemOf(system, may_be_one));
  LEADLAG_RETURN_IF_ERROR(Excludes(sampling.dt, {&sampling.rate}));
  if (sampling.dt.given()) spec.set_step_seconds(*sampling.dt);
  if (const std::optional<double> rate_hz = RateOfStep(sampling.dt.text()))
    spec.set_rate_hz(*rate_hz);
  if (sampling.rate.given()) spec.set_rate_hz(*sampling.rate);
  if (HasNominalStep(system, sampling)) {
    LEADLAG_RETURN_IF_ERROR(
        Needs({&system.delay}, false, {"--dt", "--rate"}, ", beside a recurrence"));
    if (!spec.system().has_in_series()) spec.set_step_seconds(1);
  }
  if (const Prewarp hz = *sampling.prewarp) spec.set_prewarp_hz(*hz);
  spec.set_prewarp_edges(sampling.prewarp.given() && !*sampling.prewarp);
  spec.set_method(*sampling.method);
  if (sampling.band.given()) *spec.mutable_band() = *sampling.band;
  if (sampling.taps.given()) spec.set_taps(*sampling.taps);
  LEADLAG_RETURN_IF_ERROR(CheckDerivative(system, spec));
  return spec;
}

std::string DescribeSystem(const SystemFlags& flags) {
  std::string text;
  const auto add = [&](const AnyFlag* flag) {
    if (!flag->given()) return;
    if (!text.empty()) text += ", ";
    text += flag == &flags.tf ? flag->text() : fmt::format("{} {}", flag->name(), flag->text());
  };
  std::ranges::for_each(flags.forms(), add);
  std::ranges::for_each(
      Flags{&flags.family, &flags.order, &flags.q, &flags.harmonics, &flags.gain, &flags.delay},
      add);
  return text.empty() ? "H = 1" : text;
}

std::string NameOf(v1::Method method) {
  return absl::StrReplaceAll(Lower(v1::Method_Name(method)), {{"method_", ""}, {"_", "-"}});
}

}  // namespace leadlag::client

#include "client/cli/commands/flags/system_flags.h"

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "client/cli/io/decoder.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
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
}

void SetClassic(const SystemFlags& flags, v1::System& system) {
  v1::ClassicFilter& form = *system.mutable_classic();
  if (flags.lowpass.given()) form.set_lowpass_hz(*flags.lowpass);
  if (flags.highpass.given()) form.set_highpass_hz(*flags.highpass);
  if (flags.bandpass.given()) *form.mutable_bandpass() = *flags.bandpass;
  if (flags.bandstop.given()) *form.mutable_bandstop() = *flags.bandstop;
  if (flags.order.given()) form.set_order(*flags.order);
  if (flags.ripple.given()) form.set_ripple_db(*flags.ripple);
  if (flags.attenuation.given()) form.set_attenuation_db(*flags.attenuation);
  form.set_family(*flags.family);
  form.set_bessel_norm(*flags.bessel_norm);
}

struct Way {
  // Any of these chooses it.
  std::vector<const AnyFlag*> flags;
  void (*set)(const SystemFlags&, v1::System&);
};

std::vector<Way> WaysOf(const SystemFlags& flags) {
  return {
      {{&flags.tf}, &SetExpression},
      {{&flags.num, &flags.den}, &SetPolynomials},
      {{&flags.zeros, &flags.poles}, &SetZerosPolesGain},
      {{&flags.ss_a, &flags.ss_b, &flags.ss_c, &flags.ss_d}, &SetStateSpace},
      {{&flags.lag}, &SetLag},
      {{&flags.lead_lag}, &SetLeadLag},
      {{&flags.pid}, &SetPid},
      {{&flags.notch}, &SetNotch},
      {{&flags.lowpass}, &SetClassic},
      {{&flags.highpass}, &SetClassic},
      {{&flags.bandpass}, &SetClassic},
      {{&flags.bandstop}, &SetClassic},
  };
}

absl::StatusOr<v1::System> SystemOf(const SystemFlags& flags) {
  if (!IsUtf8(flags.tf.text())) return Invalid("--tf is not valid UTF-8");
  v1::System system;
  const AnyFlag* chosen = nullptr;
  for (const Way& way : WaysOf(flags)) {
    const auto given = std::ranges::find_if(way.flags, &AnyFlag::given);
    if (given == way.flags.end()) continue;
    if (chosen != nullptr) return Excludes(*chosen, {*given});
    chosen = *given;
    way.set(flags, system);
  }
  if (chosen == nullptr) {
    return Invalid(
        "say which filter, such as --lowpass 5, --tf '1/(2s+1)' or --num 1 --den 2,1; see --help");
  }
  if (flags.num.given() != flags.den.given()) return Invalid("give both --num and --den");
  LEADLAG_RETURN_IF_ERROR(Needs(
      {&flags.gain}, system.has_zeros_poles_gain() || system.has_lag() || system.has_lead_lag(),
      "--zeros, --poles, --lag or --lead-lag"));
  LEADLAG_RETURN_IF_ERROR(Needs({&flags.q}, system.has_notch(), "--notch"));
  LEADLAG_RETURN_IF_ERROR(
      Needs({&flags.order, &flags.family, &flags.ripple, &flags.attenuation, &flags.bessel_norm},
            system.has_classic(), "--lowpass, --highpass, --bandpass or --bandstop"));
  return system;
}

}  // namespace

absl::StatusOr<v1::Band> ParseBand(const AnyFlag& flag) {
  LEADLAG_ASSIGN_OR_RETURN(const Numbers edges, TupleOf(2, 2, "LOW,HIGH", Unit::kHertz)(flag));
  v1::Band band;
  band.set_low_hz(edges[0]);
  band.set_high_hz(edges[1]);
  return band;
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
  return list;
}

absl::StatusOr<v1::FilterSpec> FilterSpecOf(const SystemFlags& system,
                                            const SamplingFlags& sampling) {
  v1::FilterSpec spec;
  LEADLAG_ASSIGN_OR_RETURN(*spec.mutable_system(), SystemOf(system));
  LEADLAG_RETURN_IF_ERROR(Excludes(sampling.dt, {&sampling.rate}));
  if (sampling.dt.given()) spec.set_step_seconds(*sampling.dt);
  if (sampling.rate.given()) spec.set_rate_hz(*sampling.rate);
  if (sampling.prewarp.given()) spec.set_prewarp_hz(*sampling.prewarp);
  spec.set_method(*sampling.method);
  return spec;
}

std::string DescribeSystem(const SystemFlags& flags) {
  if (flags.tf.given()) return flags.tf.text();
  std::string text;
  const auto add = [&](const AnyFlag* flag) {
    if (flag->given())
      text += fmt::format("{}{} {}", text.empty() ? "" : ", ", flag->name(), flag->text());
  };
  for (const Way& way : WaysOf(flags)) std::ranges::for_each(way.flags, add);
  std::ranges::for_each(Flags{&flags.family, &flags.order, &flags.q, &flags.gain}, add);
  return text;
}

std::string NameOf(v1::Method method) {
  return absl::StrReplaceAll(Lower(v1::Method_Name(method)), {{"method_", ""}, {"_", "-"}});
}

}  // namespace leadlag::cli

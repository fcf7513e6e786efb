#include "client/cli/commands/system_flags.h"

#include <algorithm>
#include <array>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "base/errors.h"
#include "client/cli/io/decoder.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

void Fill(google::protobuf::RepeatedField<double>* field, const std::vector<double>& values) {
  field->Assign(values.begin(), values.end());
}

// Such as -1, 2j or -1+2i.
bool ParseComplex(std::string word, v1::Complex& root) {
  double real = 0;
  double imag = 0;
  if (word.ends_with('j') || word.ends_with('i')) {
    word.pop_back();
    size_t sign = word.size();
    do {
      sign = sign == 0 ? std::string::npos : word.find_last_of("+-", sign - 1);
    } while (sign != std::string::npos && sign > 0 &&
             (word[sign - 1] == 'e' || word[sign - 1] == 'E'));
    const size_t start = sign == std::string::npos ? 0 : sign;
    const std::string digits = word.substr(start);
    if (!absl::SimpleAtod(HasDigit(digits) ? digits : digits + "1", &imag)) return false;
    word = start == 0 ? "0" : word.substr(0, start);
  }
  if (!absl::SimpleAtod(word, &real)) return false;
  root.set_real(real);
  root.set_imag(imag);
  return true;
}

void ReadRoots(Flags& flags, std::string_view name,
               google::protobuf::RepeatedPtrField<v1::Complex>* roots) {
  for (const std::string& word :
       SplitList(absl::StrReplaceAll(flags.Text(name), {{" + ", "+"}, {" - ", "-"}}))) {
    if (ParseComplex(word, *roots->Add())) continue;
    flags.Fail(Invalid("--{} has {}, which is not a root such as -2 or -1+3j", name, Quoted(word)));
  }
}

template <typename Form>
void ReadGain(Flags& flags, Form& form) {
  if (const std::optional<double> gain = flags.Number("gain")) form.set_gain(*gain);
}

void ReadPolynomials(Flags& flags, v1::System& system) {
  if (!flags.Has("num") || !flags.Has("den")) flags.Fail(Invalid("give both --num and --den"));
  Fill(system.mutable_polynomials()->mutable_num(), flags.Numbers("num"));
  Fill(system.mutable_polynomials()->mutable_den(), flags.Numbers("den"));
}

void ReadExpression(Flags& flags, v1::System& system) {
  if (!IsUtf8(flags.Text("tf"))) flags.Fail(Invalid("--tf is not valid UTF-8"));
  system.set_expression(flags.Text("tf"));
}

void ReadZerosPolesGain(Flags& flags, v1::System& system) {
  v1::ZerosPolesGain& form = *system.mutable_zeros_poles_gain();
  ReadRoots(flags, "zeros", form.mutable_zeros());
  ReadRoots(flags, "poles", form.mutable_poles());
  ReadGain(flags, form);
}

void ReadStateSpace(Flags& flags, v1::System& system) {
  v1::StateSpace& form = *system.mutable_state_space();
  Fill(form.mutable_a(), flags.Numbers("ss-a"));
  Fill(form.mutable_b(), flags.Numbers("ss-b"));
  Fill(form.mutable_c(), flags.Numbers("ss-c"));
  if (flags.Has("ss-d")) form.set_d(flags.Tuple("ss-d", 1, 1, "one number", Unit::kNone)[0]);
}

void ReadLag(Flags& flags, v1::System& system) {
  system.mutable_lag()->set_time_constant_seconds(flags.Number("lag", Unit::kSeconds).value_or(0));
  ReadGain(flags, *system.mutable_lag());
}

void ReadLeadLag(Flags& flags, v1::System& system) {
  const std::vector<double> times = flags.Tuple("lead-lag", 2, 2, "LEAD,LAG", Unit::kSeconds);
  system.mutable_lead_lag()->set_lead_seconds(times[0]);
  system.mutable_lead_lag()->set_lag_seconds(times[1]);
  ReadGain(flags, *system.mutable_lead_lag());
}

void ReadPid(Flags& flags, v1::System& system) {
  const std::vector<double> terms =
      flags.Tuple("pid", 2, 4, "KP,KI or KP,KI,KD,FILTER_TIME", Unit::kSeconds);
  system.mutable_pid()->set_kp(terms[0]);
  system.mutable_pid()->set_ki_per_second(terms[1]);
  system.mutable_pid()->set_kd_seconds(terms[2]);
  system.mutable_pid()->set_derivative_filter_seconds(terms[3]);
}

void ReadNotch(Flags& flags, v1::System& system) {
  system.mutable_notch()->set_frequency_hz(flags.Number("notch", Unit::kHertz).value_or(0));
  if (const std::optional<double> q = flags.Number("q")) system.mutable_notch()->set_q(*q);
}

void ReadClassic(Flags& flags, v1::System& system) {
  v1::ClassicFilter& form = *system.mutable_classic();
  if (const auto hz = flags.Number("lowpass", Unit::kHertz)) form.set_lowpass_hz(*hz);
  if (const auto hz = flags.Number("highpass", Unit::kHertz)) form.set_highpass_hz(*hz);
  if (flags.Has("bandpass")) *form.mutable_bandpass() = ReadBand(flags, "bandpass");
  if (flags.Has("bandstop")) *form.mutable_bandstop() = ReadBand(flags, "bandstop");
  if (const auto order = flags.Count("order")) form.set_order(*order);
  if (const auto ripple = flags.Number("ripple")) form.set_ripple_db(*ripple);
  if (const auto attenuation = flags.Number("attenuation")) form.set_attenuation_db(*attenuation);
  form.set_family(
      ReadEnum<v1::Family>(flags, "family", {"butterworth", "bessel", "chebyshev1", "chebyshev2"}));
  form.set_bessel_norm(
      ReadEnum<v1::BesselNorm>(flags, "bessel-norm", {"magnitude", "phase", "delay"}));
}

struct Way {
  // Any of these chooses it.
  std::array<std::string_view, 4> flags;
  void (*read)(Flags&, v1::System&);
};

constexpr std::array kWays = std::to_array<Way>({
    {{"tf"}, &ReadExpression},
    {{"num", "den"}, &ReadPolynomials},
    {{"zeros", "poles"}, &ReadZerosPolesGain},
    {{"ss-a", "ss-b", "ss-c", "ss-d"}, &ReadStateSpace},
    {{"lag"}, &ReadLag},
    {{"lead-lag"}, &ReadLeadLag},
    {{"pid"}, &ReadPid},
    {{"notch"}, &ReadNotch},
    {{"lowpass"}, &ReadClassic},
    {{"highpass"}, &ReadClassic},
    {{"bandpass"}, &ReadClassic},
    {{"bandstop"}, &ReadClassic},
});

v1::System ReadSystem(Flags& flags) {
  v1::System system;
  std::string_view chosen;
  for (const Way& way : kWays) {
    const auto* const given =
        std::ranges::find_if(way.flags, [&](std::string_view name) { return flags.Has(name); });
    if (given == way.flags.end()) continue;
    flags.Excludes(chosen, *given);
    chosen = *given;
    way.read(flags, system);
  }
  if (chosen.empty()) {
    flags.Fail(Invalid(
        "say which filter, such as --lowpass 5, --tf '1/(2s+1)' or --num 1 --den 2,1; see --help"));
  }
  flags.Needs({"gain"}, system.has_zeros_poles_gain() || system.has_lag() || system.has_lead_lag(),
              "--zeros, --poles, --lag or --lead-lag");
  flags.Needs({"q"}, system.has_notch(), "--notch");
  flags.Needs({"order", "family", "ripple", "attenuation", "bessel-norm"}, system.has_classic(),
              "--lowpass, --highpass, --bandpass or --bandstop");
  return system;
}

}  // namespace

v1::Band ReadBand(Flags& flags, std::string_view name) {
  const std::vector<double> edges = flags.Tuple(name, 2, 2, "LOW,HIGH", Unit::kHertz);
  v1::Band band;
  band.set_low_hz(edges[0]);
  band.set_high_hz(edges[1]);
  return band;
}

v1::FilterSpec ReadFilterSpec(Flags& flags) {
  v1::FilterSpec spec;
  *spec.mutable_system() = ReadSystem(flags);
  flags.Excludes("dt", "rate");
  if (const auto step = flags.Number("dt", Unit::kSeconds)) spec.set_step_seconds(*step);
  if (const auto rate = flags.Number("rate", Unit::kHertz)) spec.set_rate_hz(*rate);
  if (const auto prewarp = flags.Number("prewarp", Unit::kHertz)) spec.set_prewarp_hz(*prewarp);
  spec.set_method(ReadEnum<v1::Method>(flags, "method",
                                       {"optimum", "zoh", "foh", "impulse", "tustin", "matched",
                                        "forward-euler", "backward-euler"}));
  spec.set_interpolation(
      ReadEnum<v1::Interpolation>(flags, "interpolation", {"linear", "hold", "cubic"}));
  return spec;
}

std::string DescribeSystem(const Flags& flags) {
  if (flags.Has("tf")) return flags.Text("tf");
  std::string text;
  const auto add = [&](std::string_view name) {
    if (flags.Has(name))
      text += fmt::format("{}{} {}", text.empty() ? "" : ", ", name, flags.Text(name));
  };
  for (const Way& way : kWays) std::ranges::for_each(way.flags, add);
  for (const std::string_view name : {"family", "order", "q", "gain"}) add(name);
  return text;
}

std::string NameOf(v1::Method method) {
  return absl::StrReplaceAll(Lower(v1::Method_Name(method)), {{"method_", ""}, {"_", "-"}});
}

}  // namespace leadlag::cli

#include "server/messages/from_proto.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "base/errors.h"

namespace leadlag::rpc {
namespace {

static_assert(design::kMethodNames.size() == v1::Method_MAX,
              "the API and the table of methods differ");

template <typename T>
std::optional<T> If(bool present, T value) {
  return present ? std::optional(value) : std::nullopt;
}

std::vector<double> List(const google::protobuf::RepeatedField<double>& values) {
  return {values.begin(), values.end()};
}

std::vector<std::complex<double>> List(
    const google::protobuf::RepeatedPtrField<v1::Complex>& values) {
  std::vector<std::complex<double>> list;
  for (const v1::Complex& value : values) list.emplace_back(value.real(), value.imag());
  return list;
}

// Each of our enums lists the API's values in order, without the one for "unspecified".
template <typename Ours>
absl::StatusOr<std::optional<Ours>> EnumOf(std::string_view field, int value, int highest) {
  if (value < 0 || value > highest) {
    return Because(kUnknownToServer,
                   BadField(field, "is {}, which this server does not know; the highest is {}",
                            value, highest));
  }
  return value == 0 ? std::nullopt : std::optional(static_cast<Ours>(value - 1));
}

absl::StatusOr<design::Part> ClassicOf(const v1::ClassicFilter& proto) {
  design::ClassicFilter filter;
  LEADLAG_ASSIGN_OR_RETURN(
      const auto family, EnumOf<design::Family>("classic.family", proto.family(), v1::Family_MAX));
  LEADLAG_ASSIGN_OR_RETURN(
      filter.bessel_norm,
      EnumOf<design::BesselNorm>("classic.bessel_norm", proto.bessel_norm(), v1::BesselNorm_MAX));
  filter.family = family.value_or(filter.family);
  if (proto.has_order()) filter.order = proto.order();
  filter.ripple_db = If(proto.has_ripple_db(), proto.ripple_db());
  filter.attenuation_db = If(proto.has_attenuation_db(), proto.attenuation_db());
  if (proto.has_lowpass_hz() || proto.has_highpass_hz()) {
    filter.shape = proto.has_lowpass_hz() ? design::Shape::kLowpass : design::Shape::kHighpass;
    filter.edge_hz = proto.has_lowpass_hz() ? proto.lowpass_hz() : proto.highpass_hz();
  } else if (proto.has_bandpass() || proto.has_bandstop()) {
    const v1::Band& band = proto.has_bandpass() ? proto.bandpass() : proto.bandstop();
    filter.shape = proto.has_bandpass() ? design::Shape::kBandpass : design::Shape::kBandstop;
    filter.edge_hz = band.low_hz();
    filter.upper_edge_hz = band.high_hz();
  } else {
    return BadField("classic", "has no shape; give lowpass_hz, highpass_hz, bandpass or bandstop");
  }
  return filter;
}

template <typename Form>
double GainOf(const Form& form) {
  return form.has_gain() ? form.gain() : 1;
}

absl::StatusOr<design::Part> SectionsOf(const v1::SecondOrderSections& proto) {
  design::SecondOrderSections sections;
  constexpr int kRow = 6;
  if (proto.entries_size() % kRow != 0) {
    return BadField("sections", "has {} entries, but needs 6 for each: b0, b1, b2, a0, a1, a2",
                    proto.entries_size());
  }
  for (int first = 0; first < proto.entries_size(); first += kRow)
    std::copy_n(&proto.entries()[first], kRow, sections.rows.emplace_back().begin());
  return sections;
}

absl::StatusOr<design::Part> PartOf(const v1::System& system) {
  switch (system.form_case()) {
    case v1::System::kPolynomials:
      return design::Polynomials{List(system.polynomials().num()),
                                 List(system.polynomials().den())};
    case v1::System::kZerosPolesGain: {
      const v1::ZerosPolesGain& form = system.zeros_poles_gain();
      return design::ZerosPolesGain{List(form.zeros()), List(form.poles()), GainOf(form)};
    }
    case v1::System::kStateSpace: {
      const v1::StateSpace& form = system.state_space();
      return design::StateSpace{List(form.a()), List(form.b()), List(form.c()), form.d()};
    }
    case v1::System::kExpression:
      return design::Expression{system.expression()};
    case v1::System::kLag:
      return design::Lag{system.lag().time_constant_seconds(), GainOf(system.lag())};
    case v1::System::kLeadLag: {
      const v1::LeadLag& form = system.lead_lag();
      return design::LeadLag{form.lead_seconds(), form.lag_seconds(), GainOf(form)};
    }
    case v1::System::kPid: {
      const v1::Pid& form = system.pid();
      return design::Pid{form.kp(), form.ki_per_second(), form.kd_seconds(),
                         form.derivative_filter_seconds()};
    }
    case v1::System::kNotch: {
      const v1::Notch& form = system.notch();
      return design::Notch{form.frequency_hz(), form.has_q() ? form.q() : design::Notch().q,
                           form.has_harmonics() ? form.harmonics() : 1};
    }
    case v1::System::kClassic:
      return ClassicOf(system.classic());
    case v1::System::kCoefficients: {
      const v1::Coefficients& form = system.coefficients();
      return design::Coefficients{List(form.b()),
                                  form.a().empty() ? std::vector{1.0} : List(form.a())};
    }
    case v1::System::kSections:
      return SectionsOf(system.sections());
    case v1::System::kInSeries:
      return BadField("in_series", "has no parts, but needs at least one");
    case v1::System::FORM_NOT_SET:
      if (system.delay_seconds() != 0) return design::Polynomials{{1}, {1}};
      break;
  }
  // A form that is newer than this server looks the same.
  return Because(
      kUnknownToServer,
      BadField("system", "is not set; give polynomials, an expression or one of its other forms"));
}

absl::Status AddParts(const v1::System& whole, design::Spec& spec) {
  for (std::vector<const v1::System*> waiting = {&whole}; !waiting.empty();) {
    const v1::System& system = *waiting.back();
    waiting.pop_back();
    // Checked one by one, since a sum could hide a negative one.
    if (!(system.delay_seconds() >= 0))
      return BadField("delay_seconds", "is {}, but must be 0 or more", system.delay_seconds());
    spec.delay_seconds += system.delay_seconds();
    const auto& inner = system.in_series().parts();
    for (auto part = inner.rbegin(); part != inner.rend(); ++part) waiting.push_back(&*part);
    if (!inner.empty()) continue;
    LEADLAG_ASSIGN_OR_RETURN(spec.parts.emplace_back(), PartOf(system));
  }
  return absl::OkStatus();
}

template <typename Request>
std::optional<design::Band> BandOf(const Request& request) {
  return If(request.has_band(), design::Band{request.band().low_hz(), request.band().high_hz()});
}

std::vector<ChannelRange> RangesOf(const google::protobuf::RepeatedPtrField<v1::Range>& ranges) {
  std::vector<ChannelRange> list;
  for (const v1::Range& range : ranges) {
    list.push_back(
        {range.channel(), If(range.has_low(), range.low()), If(range.has_high(), range.high())});
  }
  return list;
}

// The fields that the three kinds of request share.
template <typename Request>
absl::StatusOr<design::Spec> SharedSpecOf(const Request& request) {
  design::Spec spec;
  LEADLAG_RETURN_IF_ERROR(AddParts(request.system(), spec));
  LEADLAG_ASSIGN_OR_RETURN(spec.method,
                           EnumOf<design::Method>("method", request.method(), v1::Method_MAX));
  spec.step_seconds = If(request.has_step_seconds(), request.step_seconds());
  spec.rate_hz = If(request.has_rate_hz(), request.rate_hz());
  spec.prewarp_hz = If(request.has_prewarp_hz(), request.prewarp_hz());
  spec.prewarp_edges = request.prewarp_edges();
  spec.band = BandOf(request);
  spec.taps = If(request.has_taps(), request.taps());
  return spec;
}

design::Start StartOf(const v1::Start& start) {
  if (start.has_rest()) return design::Rest();
  if (start.has_settled()) return design::Settled{List(start.settled().inputs())};
  if (start.has_history()) {
    design::Histories histories;
    for (const v1::Start::History& channel : start.history().channels()) {
      histories.channels.push_back({List(channel.inputs()), List(channel.outputs())});
    }
    return histories;
  }
  if (!start.has_initial()) return design::DefaultStart();
  design::InitialValues initial;
  for (const v1::Start::Derivatives& channel : start.initial().channels()) {
    initial.channels.push_back(List(channel.values()));
  }
  return initial;
}

}  // namespace

absl::StatusOr<design::Spec> SpecOf(const v1::DesignRequest& request) {
  LEADLAG_ASSIGN_OR_RETURN(design::Spec spec, SharedSpecOf(request));
  LEADLAG_ASSIGN_OR_RETURN(
      spec.sigma_route,
      EnumOf<design::SigmaRoute>("sigma_route", request.sigma_route(), v1::SigmaRoute_MAX));
  return spec;
}

absl::StatusOr<design::Spec> SpecOf(const v1::AnalyzeRequest& request) {
  LEADLAG_ASSIGN_OR_RETURN(design::Spec spec, SharedSpecOf(request));
  // It is among the options, since every method is ranked over it.
  spec.band.reset();
  return spec;
}

absl::StatusOr<design::Spec> SpecOf(const v1::ExportRequest& request) {
  if (request.design().explain())
    return BadField("explain", "is set, but has no effect on an export; leave it out");
  return SpecOf(request.design());
}

absl::StatusOr<design::ExportOptions> OptionsOf(const v1::ExportRequest& request) {
  LEADLAG_ASSIGN_OR_RETURN(
      const std::optional<design::Target> target,
      EnumOf<design::Target>("target", request.target(), v1::ExportTarget_MAX));
  if (!target) return BadField("target", "is not set; choose C, CMSIS, Python or MATLAB");
  design::ExportOptions options = {.target = *target, .command = request.command()};
  LEADLAG_ASSIGN_OR_RETURN(
      options.precision,
      EnumOf<design::Precision>("precision", request.precision(), v1::Precision_MAX));
  if (!request.name().empty()) options.name = request.name();
  if (request.has_low_limit()) options.limits.low = request.low_limit();
  if (request.has_high_limit()) options.limits.high = request.high_limit();
  if (options.command.empty())
    options.command = "leadlag.v1.DesignService/Export { " + request.ShortDebugString() + " }";
  return options;
}

absl::StatusOr<design::Spec> SpecOf(const v1::FilterSpec& filter) {
  LEADLAG_ASSIGN_OR_RETURN(design::Spec spec, SharedSpecOf(filter));
  LEADLAG_ASSIGN_OR_RETURN(spec.interpolation,
                           EnumOf<engine::Interpolation>("interpolation", filter.interpolation(),
                                                         v1::Interpolation_MAX));
  return spec;
}

absl::StatusOr<design::AnalysisOptions> OptionsOf(const v1::AnalyzeRequest& request) {
  LEADLAG_ASSIGN_OR_RETURN(const auto rank_by,
                           EnumOf<design::RankBy>("rank_by", request.rank_by(), v1::RankBy_MAX));
  return design::AnalysisOptions{BandOf(request), List(request.frequencies_hz()),
                                 If(request.has_duration_seconds(), request.duration_seconds()),
                                 rank_by.value_or(design::RankBy::kError)};
}

session::Options OptionsOf(const v1::FilterConfig& config) {
  session::Options options = {
      .channels = config.has_channels() ? config.channels() : 1,
      .start = StartOf(config.start()),
      .hold_samples = config.missing().hold_samples(),
      .refuse_missing = config.missing().refuse(),
      .late_limit = If(config.has_late_limit(), config.late_limit()),
      .max_gap_seconds = If(config.has_max_gap_seconds(), config.max_gap_seconds()),
      .series_idle_seconds = If(config.has_series_idle_seconds(), config.series_idle_seconds()),
      .max_series = If(config.has_max_series(), config.max_series()),
      .every_seconds = If(config.has_every_seconds(), config.every_seconds()),
      .valid = RangesOf(config.valid()),
      .derivative_channels = {config.derivative_channels().begin(),
                              config.derivative_channels().end()},
      .limits = RangesOf(config.limits()),
      .bridge_missing = config.missing().bridge(),
  };
  for (const v1::Angle& angle : config.angles()) {
    options.angles.push_back({angle.channel(), angle.period(), angle.lowest()});
  }
  for (const v1::Spike& spike : config.spikes()) {
    options.spikes.push_back({spike.channel(), spike.size(),
                              spike.has_run() ? spike.run() : SpikeChannel().run,
                              If(spike.has_stand_seconds(), spike.stand_seconds())});
  }
  for (const v1::Counter& counter : config.counters()) {
    options.counters.push_back({counter.channel(), If(counter.has_wrap(), counter.wrap()),
                                If(counter.has_dip(), counter.dip())});
  }
  return options;
}

}  // namespace leadlag::rpc

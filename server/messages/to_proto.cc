#include "server/messages/to_proto.h"

#include "base/limits.h"
#include "leadlag/engine/engine.h"
#include "proto/complaints.h"

namespace leadlag::rpc {
namespace {

// Each of our enums lists the API's values in order, without the one for "unspecified".
template <typename Theirs, typename Ours>
Theirs EnumOf(Ours value) {
  return static_cast<Theirs>(static_cast<int>(value) + 1);
}

void Fill(google::protobuf::RepeatedField<double>* field, const std::vector<double>& values) {
  field->Assign(values.begin(), values.end());
}

void Fill(google::protobuf::RepeatedPtrField<v1::Complex>* field,
          const std::vector<std::complex<double>>& values) {
  for (const std::complex<double> value : values) {
    v1::Complex& entry = *field->Add();
    entry.set_real(value.real());
    entry.set_imag(value.imag());
  }
}

void Fill(v1::Matrix* matrix, const std::vector<double>& entries, size_t columns) {
  matrix->set_rows(static_cast<uint32_t>(entries.size() / columns));
  matrix->set_columns(static_cast<uint32_t>(columns));
  Fill(matrix->mutable_entries(), entries);
}

void Fill(v1::Responses* proto, const design::Responses& responses) {
  Fill(proto->mutable_magnitude(), responses.magnitude);
  Fill(proto->mutable_phase_degrees(), responses.phase_degrees);
  Fill(proto->mutable_group_delay_seconds(), responses.group_delay_seconds);
  Fill(proto->mutable_step(), responses.step);
  Fill(proto->mutable_impulse(), responses.impulse);
}

void Fill(v1::Section* proto, const std::array<double, 6>& section) {
  proto->set_b0(section[0]);
  proto->set_b1(section[1]);
  proto->set_b2(section[2]);
  proto->set_a0(section[3]);
  proto->set_a1(section[4]);
  proto->set_a2(section[5]);
}

template <typename Message>
void SetMethod(Message& message, const design::PartChoice& choice) {
  if (choice.method) message.set_method(EnumOf<v1::Method>(*choice.method));
  if (choice.prewarp_hz) message.set_prewarp_hz(*choice.prewarp_hz);
  message.set_prewarp_edges(choice.prewarp_edges);
}

template <typename Message>
void SetChoice(Message& message, const design::Choice& choice) {
  if (choice.parts.empty())
    SetMethod(message, {choice.method, choice.prewarp_hz, choice.prewarp_edges});
  if (choice.fit) {
    v1::Fit& fit = *message.mutable_fit();
    fit.mutable_band()->set_low_hz(choice.fit->band.low_hz);
    fit.mutable_band()->set_high_hz(choice.fit->band.high_hz);
    fit.set_taps(choice.fit->taps);
    fit.set_worst_error(choice.fit->worst_error);
  }
  if (choice.parts.size() < 2) return;
  for (const design::PartChoice& part : choice.parts) SetMethod(*message.add_parts(), part);
}

void Fill(v1::MethodScore* proto, const design::MethodScore& score) {
  SetChoice(*proto, score.choice);
  proto->set_refusal(score.refusal);
  if (!score.refusal.empty()) return;
  proto->set_worst_error(score.worst_error);
  proto->set_worst_frequency_hz(score.worst_frequency_hz);
  Fill(proto->mutable_errors(), score.errors);
  proto->set_stability(EnumOf<v1::Stability>(score.stability));
  if (!score.worst_gain_error_db) return;
  proto->set_worst_gain_error_db(*score.worst_gain_error_db);
  proto->set_worst_gain_frequency_hz(score.worst_gain_frequency_hz);
  Fill(proto->mutable_gain_errors_db(), score.gain_errors_db);
}

}  // namespace

v1::Warning ToProto(const design::Warning& warning) {
  v1::Warning proto;
  proto.set_kind(EnumOf<v1::WarningKind>(warning.kind));
  SetComplaint(warning.details, proto);
  proto.set_message(warning.message);
  proto.set_reason(v1::WarningKind_Name(proto.kind()).substr(sizeof "WARNING_KIND"));
  return proto;
}

v1::ExportResponse ToProto(const design::Exported& exported) {
  v1::ExportResponse proto;
  proto.set_code(exported.code);
  proto.set_error(exported.error);
  proto.set_precision(EnumOf<v1::Precision>(exported.precision));
  for (const design::Warning& warning : exported.warnings) *proto.add_warnings() = ToProto(warning);
  proto.set_api_level(kApiLevel);
  return proto;
}

v1::DesignResponse ToProto(const design::Design& design) {
  v1::DesignResponse proto;
  Fill(proto.mutable_b(), design.recurrence.b);
  Fill(proto.mutable_a(), design.recurrence.a);
  for (const auto& section : design.sections) Fill(proto.add_sections(), section);
  Fill(proto.mutable_poles(), design.poles);
  Fill(proto.mutable_zeros(), design.zeros);
  proto.set_dc_gain(design.dc_gain);
  proto.set_stability(EnumOf<v1::Stability>(design.stability));
  for (const design::Warning& warning : design.warnings) *proto.add_warnings() = ToProto(warning);
  SetChoice(proto, design.choice);
  proto.set_step_seconds(design.step_seconds);
  proto.set_delay_seconds(design.delay_seconds);
  proto.set_delay_steps(static_cast<uint32_t>(design.delay_steps));
  proto.set_api_level(kApiLevel);
  if (design.continuous.den.empty()) return proto;
  if (design.within_one_db_up_to_hz)
    proto.set_within_one_db_up_to_hz(*design.within_one_db_up_to_hz);
  Fill(proto.mutable_continuous()->mutable_num(), design.continuous.num);
  Fill(proto.mutable_continuous()->mutable_den(), design.continuous.den);
  Fill(proto.mutable_continuous_poles(), design.continuous_poles);
  Fill(proto.mutable_continuous_zeros(), design.continuous_zeros);
  return proto;
}

v1::Working ToProto(const design::Working& working) {
  v1::Working proto;
  Fill(proto.mutable_pole_power_sums(), working.pole_power_sums);
  Fill(proto.mutable_exponential_sums(), working.exponential_sums);
  Fill(proto.mutable_sigma(), working.sigma);
  if (working.g.empty()) return proto;
  Fill(proto.mutable_s(), working.s, working.g.size());
  Fill(proto.mutable_m(), working.m, working.g.size());
  Fill(proto.mutable_a(), working.a, working.g.size());
  Fill(proto.mutable_b(), working.b, working.g.size());
  Fill(proto.mutable_g(), working.g);
  return proto;
}

v1::AnalyzeResponse ToProto(const design::Analysis& analysis) {
  v1::AnalyzeResponse proto;
  SetChoice(proto, analysis.choice);
  proto.set_step_seconds(analysis.step_seconds);
  proto.set_delay_seconds(analysis.delay_seconds);
  proto.set_api_level(kApiLevel);
  Fill(proto.mutable_frequencies_hz(), analysis.frequencies_hz);
  Fill(proto.mutable_times_seconds(), analysis.times_seconds);
  Fill(proto.mutable_discrete(), analysis.discrete);
  Fill(proto.mutable_continuous(), analysis.continuous);
  proto.mutable_band()->set_low_hz(analysis.band.low_hz);
  proto.mutable_band()->set_high_hz(analysis.band.high_hz);
  for (const design::MethodScore& score : analysis.ranking) Fill(proto.add_ranking(), score);
  return proto;
}

v1::FilterInfo ToProto(const session::Tuning& tuning) {
  const design::CompiledFilter& filter = *tuning.own.filter;
  v1::FilterInfo proto;
  proto.set_dc_gain(filter.dc_gain);
  proto.set_delay_seconds(filter.delay_seconds);
  proto.set_longest_state_bytes(static_cast<uint32_t>(tuning.LongestStateBytes()));
  if (tuning.has_frames_in_flight) {
    proto.set_fixed_state_bytes(static_cast<uint32_t>(tuning.LongestStateBytes(0)));
    proto.set_state_bytes_per_frame(static_cast<uint32_t>(tuning.StateBytesPerFrame()));
  }
  proto.set_poles_at_zero(static_cast<uint32_t>(filter.poles_at_zero));
  proto.set_order(static_cast<uint32_t>(filter.plan.order));
  proto.set_api_level(kApiLevel);
  for (const design::Warning& warning : filter.warnings) *proto.add_warnings() = ToProto(warning);
  if (filter.plan.timed()) return proto;
  SetChoice(proto, filter.choice);
  proto.set_instruction_set(std::string(engine::InstructionSet()));
  return proto;
}

}  // namespace leadlag::rpc

#include "server/session/angle_start.h"

#include "server/engine/sample.h"

namespace leadlag::session {
namespace {

template <typename Entry>
const Entry& ForChannel(const std::vector<Entry>& entries, size_t channel) {
  return entries[entries.size() == 1 ? 0 : channel];
}

// Each value goes nearest to the one before it, and the first to `newest` if that is set.
void UnwrapPast(double period, std::vector<double>& values, std::optional<double>& newest) {
  if (values.empty()) return;
  if (!newest) newest = values[0];
  double near = *newest;
  for (double& value : values) near = value = engine::Unwrap(period, value, near);
}

std::optional<double> UnwrapChannel(double period, size_t channel, bool outputs_are_angles,
                                    design::Start& start) {
  std::optional<double> angle;
  if (const auto* const settled = std::get_if<design::Settled>(&start)) {
    if (!settled->inputs.empty()) angle = ForChannel(settled->inputs, channel);
  } else if (auto* const histories = std::get_if<design::Histories>(&start)) {
    UnwrapPast(period, histories->channels[channel].inputs, angle);
    if (outputs_are_angles) UnwrapPast(period, histories->channels[channel].outputs, angle);
  } else if (const auto* const initial = std::get_if<design::InitialValues>(&start)) {
    const std::vector<double>& values = ForChannel(initial->channels, channel);
    if (outputs_are_angles) angle = values.empty() ? 0 : values[0];
  } else if (std::holds_alternative<design::Rest>(start) && outputs_are_angles) {
    angle = 0;
  }
  return angle;
}

}  // namespace

std::vector<std::optional<double>> UnwrapStart(const std::vector<engine::Angle>& angles,
                                               bool outputs_are_angles, design::Start& start) {
  if (auto* const histories = std::get_if<design::Histories>(&start)) {
    histories->channels.resize(angles.size(), design::History(histories->channels[0]));
  }
  std::vector<std::optional<double>> start_angles(angles.size());
  for (size_t channel = 0; channel < angles.size(); ++channel) {
    if (angles[channel].period == 0) continue;
    start_angles[channel] =
        UnwrapChannel(angles[channel].period, channel, outputs_are_angles, start);
  }
  return start_angles;
}

}  // namespace leadlag::session

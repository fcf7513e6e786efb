#include "client/plot/report.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/str_join.h"
#include "client/reading/number.h"

namespace leadlag::client {
namespace {

using Doubles = google::protobuf::RepeatedField<double>;
using Rows = std::vector<std::vector<std::string>>;

std::string List(const Doubles& values) {
  const auto write = [](std::string* out, double value) { AppendNumber(value, *out); };
  return "[" + absl::StrJoin(values, ", ", write) + "]";
}

std::string List(const google::protobuf::RepeatedPtrField<v1::Complex>& roots) {
  std::vector<std::string> cells;
  for (const v1::Complex& root : roots) {
    if (root.imag() == 0) cells.push_back(fmt::format("{:.10g}", root.real()));
    if (root.imag() > 0)
      cells.push_back(fmt::format("{:.10g} ± {:.10g}j", root.real(), root.imag()));
  }
  return cells.empty() ? "none" : absl::StrJoin(cells, ", ");
}

std::string WrittenOut(const v1::DesignResponse& design) {
  std::string text;
  const auto add = [&](double coefficient, char signal, int lag) {
    if (coefficient == 0) return;
    const char* const sign = coefficient < 0 ? "     - " : "     + ";
    text += text.empty() ? "y[n] = " + FormatNumber(coefficient)
                         : sign + FormatNumber(std::abs(coefficient));
    text += lag == 0 ? fmt::format(" {}[n]\n", signal) : fmt::format(" {}[n-{}]\n", signal, lag);
  };
  for (int k = 0; k < design.b_size(); ++k) add(design.b(k), 'x', k);
  for (int k = 1; k < design.a_size(); ++k) add(-design.a(k), 'y', k);
  return text.empty() ? "y[n] = 0\n" : text;
}

std::string DescribeMatrix(std::string_view heading, const v1::Matrix& matrix) {
  Rows rows(matrix.rows());
  for (int i = 0; i < matrix.entries_size(); ++i)
    rows[i / matrix.columns()].push_back(FormatNumber(matrix.entries(i)));
  return fmt::format("\n{}\n{}", heading, Tabulate(rows, "  "));
}

std::string_view NameOf(v1::Stability stability) {
  if (stability == v1::STABILITY_STABLE) return "stable";
  return stability == v1::STABILITY_MARGINAL ? "marginally stable" : "unstable";
}

std::string DescribeReach(const v1::DesignResponse& design) {
  if (!design.has_within_one_db_up_to_hz()) return "";
  const double hz = design.within_one_db_up_to_hz();
  if (hz == 0) return "\nThe gain is more than 1 dB from that of H(s) even at low frequencies.\n";
  const bool is_nyquist = hz * design.step_seconds() > 0.4999999;
  return fmt::format("\nThe gain is within 1 dB of that of H(s) up to {:.{}g} Hz{}.\n", hz,
                     hz >= 1e4 ? 6 : 4, is_nyquist ? ", half the sample rate" : "");
}

std::string DescribeDeadTime(const v1::DesignResponse& design) {
  if (design.delay_seconds() == 0) return "";
  const double inner = design.delay_seconds() / design.step_seconds() - design.delay_steps();
  std::string text = fmt::format("\nThe dead time is {} s.", design.delay_seconds());
  if (design.delay_steps() > 0) {
    text += fmt::format(
        " b starts with {0} zero{1} for it, which the poles, zeros and sections\nleave "
        "out: delay their output by {0} step{1}.",
        design.delay_steps(), design.delay_steps() == 1 ? "" : "s");
  }
  if (inner > 1e-9)
    text += fmt::format(" The coefficients have {:.6g} step{} of it in them.", inner,
                        inner > 1 ? "s" : "");
  return text + "\n";
}

std::string Ranking(const v1::AnalyzeResponse& analysis) {
  if (analysis.ranking().empty()) return "";
  const bool by_gain = analysis.ranking(0).has_worst_gain_error_db();
  Rows rows = {{"", "method", by_gain ? "worst error (dB)" : "worst error", "at (Hz)"}};
  std::string refusals;
  for (const v1::MethodScore& score : analysis.ranking()) {
    if (!score.refusal().empty()) {
      refusals += fmt::format("     {}: {}\n", LabelOf(score), score.refusal());
      continue;
    }
    rows.push_back(
        {std::to_string(rows.size()), DescribeMethod(score),
         by_gain ? fmt::format("{:.3g}", score.worst_gain_error_db())
                 : fmt::format("{:.1e}", score.worst_error()),
         fmt::format("{:.4g}",
                     by_gain ? score.worst_gain_frequency_hz() : score.worst_frequency_hz()),
         std::string(score.stability() == v1::STABILITY_UNSTABLE ? NameOf(score.stability())
                                                                 : "")});
  }
  return fmt::format("Largest {} from {:.6g} to {:.6g} Hz, with a step of {:.6g} s{}:\n{}{}\n",
                     by_gain ? "error in gain" : "|H_discrete - H|", analysis.band().low_hz(),
                     analysis.band().high_hz(), analysis.step_seconds(),
                     analysis.delay_seconds() == 0
                         ? ""
                         : fmt::format(" and a dead time of {:.6g} s", analysis.delay_seconds()),
                     Tabulate(rows, "  "), refusals);
}

// The discrete value, and the continuous one in brackets.
std::string Pair(const Doubles& discrete, const Doubles& continuous, int i) {
  const std::string first = fmt::format("{:.6g}", discrete[i]);
  return i < continuous.size() ? fmt::format("{} ({:.6g})", first, continuous[i]) : first;
}

}  // namespace

std::string ToJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string json;
  static_cast<void>(google::protobuf::util::MessageToJsonString(message, &json, options));
  return json;
}

std::string Tabulate(const Rows& rows, std::string_view indent) {
  std::vector<size_t> widths;
  for (const std::vector<std::string>& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    text += indent;
    for (size_t i = 0; i < row.size(); ++i) text += fmt::format("{:<{}}  ", row[i], widths[i]);
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string DescribeFit(const v1::Fit& fit) {
  return fmt::format("fitted from {:.6g} to {:.6g} Hz, where its worst error is {:.1e}",
                     fit.band().low_hz(), fit.band().high_hz(), fit.worst_error());
}

std::string DescribeDesign(const v1::DesignResponse& design) {
  Rows sections;
  for (const v1::Section& section : design.sections()) {
    sections.emplace_back();
    for (const double c :
         {section.b0(), section.b1(), section.b2(), section.a0(), section.a1(), section.a2()}) {
      sections.back().push_back(FormatNumber(c));
    }
  }
  return fmt::format(
      "{}; order {}; step {} s; {}; DC gain {:.15g}\n\n{}\nb = {}\na = {}\n\npoles: {}\nzeros: {}\n"
      "sections (b0 b1 b2 a0 a1 a2){}:\n{}{}{}{}",
      DescribeMethod(design), design.a_size() - 1, design.step_seconds(),
      NameOf(design.stability()), design.dc_gain(), WrittenOut(design), List(design.b()),
      List(design.a()), List(design.poles()), List(design.zeros()),
      design.delay_steps() == 0 ? "" : fmt::format(", without z^-{}", design.delay_steps()),
      Tabulate(sections, "  "), DescribeDeadTime(design),
      design.has_fit() ? "\nIt is " + DescribeFit(design.fit()) + ".\n" : "",
      DescribeReach(design));
}

std::string DescribeWorking(const v1::Working& working) {
  std::string text = fmt::format(
      "\nw_k, the sums of the continuous poles' k-th powers, from k = 0\n  {}\n"
      "\nE_k, the sums of the discrete poles' k-th powers\n  {}\n"
      "\nsigma, from k sigma_k = -(E_k + sigma_1 E_(k-1) + ... + sigma_(k-1) E_1)\n  {}\n",
      List(working.pole_power_sums()), List(working.exponential_sums()), List(working.sigma()));
  if (working.g().empty()) return text;
  return text + DescribeMatrix("S = [sigma_N ... sigma_1 1]", working.s()) +
         DescribeMatrix("M_ij = (i step)^j", working.m()) +
         DescribeMatrix("A_ij = den_(j-i) j!/i!", working.a()) +
         DescribeMatrix("B_ij = num_(j-i) j!/i!", working.b()) +
         fmt::format("\ng = S M A^-1 B M^-1, which is b reversed\n  {}\n", List(working.g()));
}

std::string DescribeAnalysis(const v1::AnalyzeResponse& analysis, bool list_frequencies) {
  constexpr int kRows = 12;
  const v1::Responses& discrete = analysis.discrete();
  const v1::Responses& continuous = analysis.continuous();
  Rows frequencies = {{"Hz", "magnitude", "phase (degrees)", "group delay (s)"}};
  const int count = analysis.frequencies_hz_size();
  for (int i = 0; i < count; i += list_frequencies ? 1 : count / kRows + 1) {
    frequencies.push_back(
        {fmt::format("{:.6g}", analysis.frequencies_hz(i)),
         Pair(discrete.magnitude(), continuous.magnitude(), i),
         Pair(discrete.phase_degrees(), continuous.phase_degrees(), i),
         Pair(discrete.group_delay_seconds(), continuous.group_delay_seconds(), i)});
  }
  Rows times = {{"s", "step", "impulse"}};
  for (int i = 0; i < analysis.times_seconds_size();
       i += analysis.times_seconds_size() / kRows + 1) {
    times.push_back({fmt::format("{:.6g}", analysis.times_seconds(i)),
                     Pair(discrete.step(), continuous.step(), i),
                     Pair(discrete.impulse(), continuous.impulse(), i)});
  }
  return fmt::format(
      "{}Responses of {}:\n{}\n{}", Ranking(analysis),
      analysis.ranking().empty() ? "the recurrence" : DescribeMethod(analysis) + " (and of H(s))",
      Tabulate(frequencies, "  "), Tabulate(times, "  "));
}

}  // namespace leadlag::client

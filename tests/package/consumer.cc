// Filters the same samples on a server and with the engine, and prints both.
#include <iostream>
#include <vector>

#include "leadlag/client/client.h"
#include "leadlag/design/analysis.h"
#include "leadlag/design/compile.h"
#include "leadlag/design/design.h"
#include "leadlag/engine/engine.h"

int main(int argc, char** argv) {
  std::vector<double> samples = {0, 8, 8, 8};

  leadlag::v1::FilterConfig config;
  config.mutable_filter()->mutable_system()->set_expression("1/s");
  config.mutable_filter()->set_step_seconds(0.5);
  const auto client = leadlag::client::Client::Connect(argv[argc - 1]);
  const auto stream = client.value().Open(config);
  const auto outputs = stream.value()->Filter(samples);
  for (const double output : outputs.value()) std::cout << output << ' ';

  const auto filter = leadlag::design::Compile({leadlag::design::Expression{"1/s"}, 0.5});
  leadlag::engine::SeriesState series = leadlag::engine::NewSeries(filter.value().plan, 1);
  leadlag::engine::Marks marks;
  leadlag::engine::Filter(filter->plan, {}, series, samples, {}, marks);
  for (const double output : samples) std::cout << output << ' ';
}

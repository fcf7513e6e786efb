#include "client/cli/commands/usage.h"

#include "client/cli/commands/commands.h"

namespace leadlag::cli {
namespace {

FlagGroup SystemFlags() {
  return {"The filter, in one of these ways",
          {
              {"tf", "EXPR", "H(s), such as '(2s+1)/(0.5s+1)'"},
              {"num", "LIST", "Numerator, in descending powers of s"},
              {"den", "LIST", "Denominator"},
              {"zeros", "LIST", "Zeros in rad/s, such as -2 or -1+3j,-1-3j"},
              {"poles", "LIST", "Poles in rad/s"},
              {"ss-a", "LIST", "State space: A, row by row, such as '0,1;-2,-3'"},
              {"ss-b", "LIST", "B"},
              {"ss-c", "LIST", "C"},
              {"ss-d", "X", "D (0)"},
              {"lag", "TIME", "1/(TIME s + 1)"},
              {"lead-lag", "LEAD,LAG", "(LEAD s + 1)/(LAG s + 1)"},
              {"gain", "X", "For --zeros, --poles, --lag and --lead-lag (1)"},
              {"pid", "KP,KI,KD,TF", "KP + KI/s + KD s/(TF s + 1)"},
              {"notch", "HZ", "Removes one frequency"},
              {"q", "X", "The notch's frequency over its width (30)"},
              {"lowpass", "HZ", "A classic filter, with its edge"},
              {"highpass", "HZ", "Likewise"},
              {"bandpass", "LOW,HIGH", "Likewise, with twice the order's poles"},
              {"bandstop", "LOW,HIGH", "Likewise"},
              {"order", "N", "The classic filter's order (2)"},
              {"family", "NAME", "butterworth (default), bessel, chebyshev1 or chebyshev2"},
              {"ripple", "DB", "For chebyshev1 (1)"},
              {"attenuation", "DB", "For chebyshev2 (40)"},
              {"bessel-norm", "NAME", "magnitude (default), phase or delay"},
          }};
}

FlagGroup SamplingFlags() {
  return {"Sampling",
          {
              {"dt", "TIME", "The step, such as 0.01 or 10ms"},
              {"rate", "HZ", "Or the samples a second"},
              {"method", "NAME",
               "optimum (default), zoh, foh, impulse, tustin, matched,\nforward-euler or "
               "backward-euler"},
              {"prewarp", "HZ", "Where tustin is to be exact"},
          }};
}

FlagGroup ServerFlags() {
  return {"Using a server (otherwise the service runs inside this tool)",
          {
              {"server", "HOST:PORT", "The server"},
              {"token-file", "FILE", "A bearer token; or set LEADLAG_TOKEN"},
              {"tls", nullptr, "Use TLS, trusting the system's authorities"},
              {"tls-ca", "FILE", "Use TLS, trusting these authorities"},
              {"tls-cert", "FILE", "A client certificate"},
              {"tls-key", "FILE", "Its key"},
              {"tls-server-name", "NAME", "The name that the server's certificate has"},
              {"retry", "TIME", "How long to try to get back to a lost server (30s)"},
              {"timeout", "TIME", "For each unary call (60s)"},
          }};
}

FlagGroup InputFlags() {
  return {"Input and output (the input's form is detected; columns go by name or number)",
          {
              {"output", "FILE", "Replaced all at once; may be the input"},
              {"columns", "A,B", "Filter only these"},
              {"key", "A,B", "Rows with the same values here are one series"},
              {"append", nullptr, "Keep the raw values, and add NAME_filtered"},
              {"time", "COLUMN", "The time column, or none"},
              {"time-unit", "UNIT", "ns, us, ms, s, min, h or d"},
              {"date-order", "ORDER", "dmy, mdy or ymd"},
              {"time-format", "FORMAT", "As for strptime, such as '%Y%j %H%M'"},
              {"format", "NAME", "csv, jsonl or influx"},
              {"separator", "CHAR", "A character, tab or space"},
              {"decimal", "MARK", "point or comma"},
              {"encoding", "NAME", "Such as cp1251"},
              {"skip-bad", nullptr, "Take a bad cell as missing, and leave out a bad row"},
              {"integers-as-floats", nullptr, "Line protocol: do not round integer fields"},
              {"plot", "F.svg", "Draw input against output"},
          }};
}

FlagGroup SeriesFlags() {
  return {"Series",
          {
              {"interpolation", "NAME", "Between timestamps: linear (default), hold or cubic"},
              {"start", "HOW", "steady (at the first sample), rest, or a value to be settled at"},
              {"initial", "LIST", "With timestamps: y, y', ... at the first sample"},
              {"past-inputs", "LIST", "With a step: earlier inputs, newest first"},
              {"past-outputs", "LIST", "And earlier outputs"},
              {"hold-missing", "N", "Give outputs for up to N missing samples in a row"},
              {"refuse-missing", nullptr, "Stop at a missing sample"},
              {"late-limit", "N", "Late samples in a row before the clock counts as reset (100)"},
              {"max-gap", "TIME", "Start a series again after a longer gap"},
              {"angle", "[COL=]PERIOD[:LOW]",
               "Channels that wrap round, such as heading=360 or 2pi:-pi"},
              {"series-idle", "TIME", "Forget a series that is quiet for this long"},
              {"max-series", "N", "Stop rather than have more series"},
              {"state", "FILE", "Carry on from the last run, and save for the next"},
              {"session", "NAME", "Or keep the state on the server, under this name"},
              {"take-over", nullptr, "Even if another stream has that session"},
              {"durable", nullptr, "With each batch on the server's disk before its answer"},
              {"state-dir", "DIR", "With no server: where the session is kept"},
          }};
}

constexpr FlagHelp kJson = {"json", nullptr, "Print the response as JSON"};
constexpr FlagHelp kStateDirectory = {"state-dir", "DIR", "Read a stopped server's sessions"};
constexpr FlagHelp kSessionName = {"name", "NAME", "The session"};

}  // namespace

std::vector<Command> Commands() {
  const FlagGroup design = {
      "Output",
      {kJson,
       {"explain", nullptr, "Show the working"},
       {"sigma", "ROUTE", "Find the feedback coefficients by roots (default) or newton"},
       {"plot", "F.svg", "Draw the Bode plot and the step response"}}};
  const FlagGroup analyze = {
      "Output",
      {kJson,
       {"band", "LOW,HIGH", "Where to rank the methods (0 to twice the highest corner)"},
       {"frequencies", "LIST", "Where to give the response"},
       {"duration", "TIME", "The length of the step and impulse responses"},
       {"plot", "F.svg", "Draw each method's error"}}};
  const FlagGroup sessions = {"Options", {kJson, kStateDirectory}};
  return {
      {{"design"},
       "Print the recurrence for a filter and a step",
       &RunDesign,
       {},
       false,
       {SystemFlags(), SamplingFlags(), design, ServerFlags()},
       "  leadlag design --tf '(2s+1)/(0.5s+1)' --dt 0.1\n"
       "  leadlag design --lowpass 5 --order 4 --rate 100 --json"},
      {{"analyze"},
       "Compare the recurrence with H(s), and rank the methods",
       &RunAnalyze,
       {},
       false,
       {SystemFlags(), SamplingFlags(), analyze, ServerFlags()},
       "  leadlag analyze --lowpass 5 --order 4 --rate 100 --plot errors.svg"},
      {{"filter"},
       "Filter a table, JSON Lines or line protocol; with no step, by its timestamps",
       &RunFilter,
       {"file", "FILE", "The input; standard input by default"},
       false,
       {SystemFlags(), SamplingFlags(), InputFlags(), SeriesFlags(), ServerFlags()},
       "  leadlag filter data.csv --lowpass 2\n"
       "  leadlag filter ecg.dat --notch 50 --q 5 --rate 1000 --plot ecg.svg -o clean.csv\n"
       "  leadlag filter log.csv --lag 10min --key sensor --append --state log.state\n"
       "  tail -f log.jsonl | leadlag filter --tf '1/(60s+1)' --interpolation hold"},
      {{"sessions", "list"},
       "List your sessions",
       &RunListSessions,
       {},
       false,
       {sessions, ServerFlags()},
       "  leadlag sessions list --server 127.0.0.1:50051"},
      {{"sessions", "show"},
       "Show a session and its series",
       &RunShowSession,
       kSessionName,
       true,
       {sessions, ServerFlags()},
       "  leadlag sessions show boiler --server 127.0.0.1:50051"},
      {{"sessions", "delete"},
       "Delete a session",
       &RunDeleteSession,
       kSessionName,
       true,
       {{"Options", {kStateDirectory}}, ServerFlags()},
       "  leadlag sessions delete boiler --server 127.0.0.1:50051"},
      {{"health"},
       "Exit with 0 if the service is serving",
       &RunHealth,
       {},
       false,
       {ServerFlags()},
       "  leadlag health --server 127.0.0.1:50051"},
  };
}

}  // namespace leadlag::cli

#include "client/reading/io/binary.h"

#include <algorithm>
#include <array>

#include "base/errors.h"

namespace leadlag::client {
namespace {

using std::string_view_literals::operator""sv;

struct Kind {
  std::string_view magic;
  std::string_view name;
  std::string_view cure;
};

constexpr auto kKinds = std::to_array<Kind>({
    {"PAR1\x15", "Parquet", "convert it with pandas: read_parquet(FILE).to_csv(OUT, index=False)"},
    {"ARROW1\0"sv, "Arrow", "convert it with pandas: read_feather(FILE).to_csv(OUT, index=False)"},
    {"PK\x03\x04", "an Excel or other spreadsheet, or a zip archive",
     "save the sheet as CSV, or pipe the archive through funzip"},
    {"\xD0\xCF\x11\xE0", "an Excel spreadsheet", "save the sheet as CSV"},
    {"fLaC", "FLAC audio", "convert it with: sox FILE -t dat - | sed 's/^;/#/'"},
    {"\x89HDF", "HDF5, or NetCDF 4", "write a dataset as text with h5dump, h5py or xarray"},
    {"CDF\x01", "NetCDF", "convert it with xarray: open_dataset(FILE).to_dataframe().to_csv(OUT)"},
    {"CDF\x02", "NetCDF", "convert it with xarray: open_dataset(FILE).to_dataframe().to_csv(OUT)"},
    {"\x93NUMPY", "a NumPy array", "convert it with NumPy: savetxt(OUT, load(FILE))"},
    {"MATLAB 5.0 MAT", "a MAT-file", "write the variable as CSV with writematrix"},
    {"MATLAB 7.3 MAT", "a MAT-file", "write the variable as CSV with writematrix"},
    {"TDSm", "TDMS", "convert it with npTDMS: TdmsFile.read(FILE).as_dataframe().to_csv(OUT)"},
    {"SQLite format 3\0"sv, "an SQLite database",
     "convert it with: sqlite3 -header -csv FILE 'SELECT * FROM TABLE'"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd", "pipe it through zstdcat"},
    {"\xFD\x37zXZ", "compressed with xz", "pipe it through xzcat"},
    {"\x1F\x8B", "compressed twice", "pipe it through zcat"},
    {"%PDF-", "a PDF document", "copy its table into a CSV file"},
});

absl::Status Refuse(std::string_view name, std::string_view cure) {
  return Unmet("this is {}, not text; {}", name, cure);
}

}  // namespace

absl::Status CheckNotBinary(std::string_view start) {
  for (const Kind& kind : kKinds) {
    if (start.starts_with(kind.magic)) return Refuse(kind.name, kind.cure);
  }
  if (start.starts_with("RIFF") && start.find("WAVE") == 8)
    return Refuse("WAV audio", "convert it with: sox FILE -t dat - | sed 's/^;/#/'");
  if (start.starts_with("BZh") && start.find("1AY&SY") == 4)
    return Refuse("compressed with bzip2", "pipe it through bzcat");
  // Text can have NULs for padding, escapes for colour, and separators from 0x1C.
  start = start.substr(0, 1024);
  const size_t controls = std::ranges::count_if(
      start, [](char c) { return (c > 0 && c < '\t') || (c > '\r' && c < '\x1A'); });
  if (controls < std::max<size_t>(8, start.size() / 32)) return absl::OkStatus();
  return Refuse("binary data",
                "export it as CSV or, for raw 16-bit samples, pipe it through od -An -v -td2 -w2");
}

}  // namespace leadlag::client

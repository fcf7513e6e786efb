// Panels, as one self-contained SVG.
#pragma once

#include <string>
#include <vector>

#include "client/options/flag.h"
#include "client/plot/panel.h"

namespace leadlag::client {

// The panels stand one above another. Any text is safe in any title or label.
std::string DrawSvg(const std::string& title, const std::vector<Panel>& panels);

// The file's name. It is refused if it promises another kind of picture.
absl::StatusOr<std::string> ParseSvgName(const AnyFlag& flag);

}  // namespace leadlag::client

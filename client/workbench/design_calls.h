// The workbench's calls that need no file. An error is a notice in the answer.
#pragma once

#include "client/workbench/json.h"
#include "leadlag/client/client.h"

namespace leadlag::client {

// The flags that the page can set, with their help.
Json DescribeFlags();
Json AnswerDesign(const Client& client, const Settings& settings);
Json AnswerExport(const Client& client, const Settings& settings);

}  // namespace leadlag::client

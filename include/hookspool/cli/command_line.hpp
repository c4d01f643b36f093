#pragma once

namespace hookspool {

/// Runs the subcommand that the arguments name. Returns 0, 1 for a failure, or 2 for wrong usage.
[[nodiscard]] int run_command_line(int argc, const char* const* argv);

}  // namespace hookspool

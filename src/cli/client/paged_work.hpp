#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "client/admin_client.hpp"
#include "hookspool/core/json/writer.hpp"

namespace hookspool {

/// The sums of the answers so far.
struct WorkDone {
  std::int64_t count = 0;
  std::int64_t scanned = 0;

  /// In the form of the answer to a single call that does all the work.
  [[nodiscard]] JsonObject as_answer() const {
    return {{"count", count}, {"scanned", scanned}, {"next_cursor", nullptr}};
  }
};

/// Runs a replay or an erasure in several calls, each of which posts `body` with a `limit` and a
/// `cursor`. It prints the progress to standard error, in the words that `describe` gives, and an
/// error says how far the work has come.
[[nodiscard]] Result<WorkDone> run_in_pages(
    AdminClient& daemon, const std::string& target, JsonObject body,
    const std::function<std::string(const WorkDone&)>& describe);

}  // namespace hookspool

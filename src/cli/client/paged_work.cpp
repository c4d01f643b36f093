#include "client/paged_work.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "output/table.hpp"

namespace hookspool {
namespace {

constexpr int events_per_call = 1000;
constexpr Duration page_timeout = 5min;

}  // namespace

Result<WorkDone> run_in_pages(AdminClient& daemon, const std::string& target, JsonObject body,
                              const std::function<std::string(const WorkDone&)>& describe) {
  // On a terminal, the next line is written over this one.
  const char ending = isatty(STDERR_FILENO) != 0 ? '\r' : '\n';
  body.add("limit", events_per_call);
  WorkDone done;
  for (auto page = body;;) {
    auto answer = daemon.call("POST", target, page.source(), page_timeout);
    if (!answer) {
      if (done.scanned > 0)
        answer.error().detail += fmt::format("\nIt stopped after {}.", describe(done));
      return Failure(std::move(answer).error());
    }
    done.count += count_of(answer->json(), "count");
    done.scanned += count_of(answer->json(), "scanned");
    const auto cursor = text_of(answer->json(), "next_cursor");
    if (cursor.empty()) return done;
    fmt::print(stderr, "So far: {}{}", describe(done), ending);
    page = body;
    page.add("cursor", cursor);
  }
}

}  // namespace hookspool

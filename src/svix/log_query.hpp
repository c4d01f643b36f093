#pragma once

#include <optional>

#include "lookup.hpp"
#include "paging.hpp"
#include "views.hpp"

namespace hookspool::svix {

/// What a request for a list of messages or attempts asks for.
struct LogQuery {
  ListPage page;
  /// Has the tenant, the times and the limit, but no cursor.
  LogFilter filter;
  LogSearch search;
  std::optional<Status> status;
  bool with_content = true;

  [[nodiscard]] static Result<LogQuery> read(const Call& call);

  /// The filter with the page's cursor, which is an `Id`.
  template <class Id>
  [[nodiscard]] Result<LogFilter> filter_from_start() const {
    auto from_start = filter;
    const auto start = HS_TRY(page.start<Id>());
    if (page.ascends()) {
      from_start.after = start.value_or(Id());
    } else {
      from_start.before = start;
    }
    return from_start;
  }
};

/// The event with or without its data. Nothing if it has been removed since it was listed.
[[nodiscard]] Result<std::optional<Event>> read_message(LogReader& log, EventId id,
                                                        bool with_content);

}  // namespace hookspool::svix

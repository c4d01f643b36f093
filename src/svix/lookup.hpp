#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "hookspool/api/call.hpp"
#include "hookspool/store/log_search.hpp"

// Finding the records that a path names. Each may be named by its id or by its second name. What
// the caller may not see is not found.
namespace hookspool::svix {

[[nodiscard]] Result<const Tenant*> find_application(const Services& services, const Caller& caller,
                                                     std::string_view name);

/// The application that the call's path names first.
[[nodiscard]] Result<const Tenant*> application_of(const Call& call);

/// The endpoint `name` of that application.
[[nodiscard]] Result<const Endpoint*> endpoint_of(const Call& call, std::string_view name);

/// An application's part of the log. It can be used on the log's thread.
class ApplicationLog {
 public:
  explicit ApplicationLog(const Tenant& tenant)
      : tenant_(tenant.id), first_tick_(tenant.first_tick) {}

  [[nodiscard]] const std::string& tenant() const { return tenant_; }
  [[nodiscard]] std::int64_t first_tick() const { return first_tick_; }

  /// `name` is the message's id or its `eventId`.
  [[nodiscard]] Result<EventDetail> find_message(LogReader& log, std::string_view name) const;

 private:
  std::string tenant_;
  std::int64_t first_tick_;
};

/// Goes on with `then` once it has read the message that the call's path names second.
[[nodiscard]] Result<> with_message(Call& call,
                                    std::function<Result<>(Call&, const EventDetail&)> then);

}  // namespace hookspool::svix

#include "resolver.hpp"

#include <algorithm>
#include <utility>

#include "hookspool/core/http/url.hpp"

namespace hookspool {
namespace {

/// How long a failure is cached, or an answer that lacks one family. It is short, so that a
/// receiver that mends its DNS is soon found.
constexpr Duration failure_life = 1s;
constexpr std::size_t max_entries = 1024;

// How long a look-up may hold up requests that have an open connection. The usual time gets over
// one lost packet. If the last look-up failed or took longer, DNS is probably down, and the
// connections that work should not stand still for that.
constexpr Duration usual_dns_patience = 3s;
constexpr Duration dns_patience_in_outage = 250ms;

std::vector<IpAddress> known_addresses(const std::string& host) {
  std::vector<IpAddress> addresses;
  for (const auto& text :
       is_localhost(host) ? std::vector<std::string>{"127.0.0.1", "::1"} : std::vector{host}) {
    if (const auto address = IpAddress::parse(text)) addresses.push_back(*address);
  }
  return addresses;
}

}  // namespace

/// A caller that waits on a timer which is set to its own deadline. When the answer comes, the
/// timer is cancelled, which wakes the caller.
struct Resolver::Waiter {
  Waiter(const LoopExecutor& executor, Steady::time_point deadline) : timer(executor, deadline) {}

  Timer timer;
  std::optional<DnsAnswer> answer;
};

struct Resolver::Entry {
  DnsAnswer answer;
  Steady::time_point expires_at;
  Whereabouts whereabouts;

  bool is_looking_up = false;
  Duration patience = usual_dns_patience;
  Steady::time_point started_at;
  std::vector<std::weak_ptr<Waiter>> waiters;

  void take(DnsAnswer given) {
    const auto now = Steady::now();
    const bool is_whole = !given.addresses.empty() && given.unanswered.empty();
    expires_at = now + std::min(given.time_to_live, is_whole ? longest_dns_life : failure_life);
    const bool is_down = (given.addresses.empty() && !given.unanswered.empty()) ||
                         now - started_at > usual_dns_patience;
    patience = is_down ? dns_patience_in_outage : usual_dns_patience;
    whereabouts.learn(given, now);
    is_looking_up = false;
    for (const auto& weak : std::exchange(waiters, {})) {
      if (const auto waiter = weak.lock()) {
        waiter->answer = given;
        waiter->timer.cancel();
      }
    }
    answer = std::move(given);
  }
};

Resolver::Resolver(LoopExecutor executor, std::vector<SocketAddress> servers)
    : executor_(std::move(executor)), servers_(std::move(servers)) {}

Task<std::optional<DnsAnswer>> Resolver::resolve(std::string host, Steady::time_point deadline) {
  if (auto addresses = known_addresses(host); !addresses.empty()) {
    co_return DnsAnswer{.addresses = std::move(addresses)};
  }
  const auto entry = entry_for(host);
  if (Steady::now() < entry->expires_at) co_return entry->answer;
  start_look_up(host, entry);
  co_return co_await wait_for_answer(entry, deadline);
}

Resolver::Location Resolver::locate(const std::string& host, Steady::time_point now) {
  if (is_localhost(host) || IpAddress::parse(host)) return {};
  const auto& entry = entry_for(host);
  if (!entry->whereabouts.is_outdated(now)) return {.whereabouts = &entry->whereabouts};
  start_look_up(host, entry);
  return {.whereabouts = &entry->whereabouts,
          .is_worth_waiting =
              !entry->whereabouts.is_unknown() && now < entry->started_at + entry->patience};
}

Task<> Resolver::await_look_up(std::string host, Steady::time_point deadline) {
  if (!locate(host, Steady::now()).is_worth_waiting) co_return;
  const auto entry = entry_for(host);
  co_await wait_for_answer(entry, std::min(deadline, entry->started_at + entry->patience));
}

const std::shared_ptr<Resolver::Entry>& Resolver::entry_for(const std::string& host) {
  if (const auto found = entries_->find(host); found != entries_->end()) return found->second;
  if (entries_->size() >= max_entries)
    std::erase_if(*entries_, [](const auto& entry) { return !entry.second->is_looking_up; });
  return entries_->emplace(host, std::make_shared<Entry>()).first->second;
}

void Resolver::start_look_up(const std::string& host, const std::shared_ptr<Entry>& entry) {
  if (std::exchange(entry->is_looking_up, true)) return;
  entry->started_at = Steady::now();
  look_up(executor_, host, servers_, [entry](DnsAnswer answer) { entry->take(std::move(answer)); });
}

Task<std::optional<DnsAnswer>> Resolver::wait_for_answer(std::shared_ptr<Entry> entry,
                                                         Steady::time_point deadline) {
  const auto waiter = std::make_shared<Waiter>(executor_, deadline);
  entry->waiters.push_back(waiter);
  co_await waiter->timer.async_wait(awaited);
  co_return std::move(waiter->answer);
}

}  // namespace hookspool

#include "resolver.hpp"

#include <algorithm>

#include "hookspool/core/http/url.hpp"

namespace hookspool {
namespace {

// How long an answer is cached at most, and how long a failure is. Both are short, so that a
// receiver that moves, or mends its DNS, is soon found.
constexpr Duration longest_life = 60s;
constexpr Duration failure_life = 1s;
constexpr std::size_t max_entries = 1024;

std::vector<IpAddress> known_addresses(const std::string& host) {
  std::vector<IpAddress> addresses;
  for (const auto& text :
       is_localhost(host) ? std::vector<std::string>{"127.0.0.1", "::1"} : std::vector{host}) {
    if (const auto address = IpAddress::parse(text)) addresses.push_back(*address);
  }
  return addresses;
}

}  // namespace

struct Resolver::Entry {
  std::optional<DnsAnswer> answer;
  Steady::time_point expires_at = Steady::time_point::max();
  /// Each caller waits on a timer that is set to its own deadline. When the answer comes, the
  /// timers are cancelled, which wakes the callers.
  std::vector<std::weak_ptr<Timer>> waiters;
};

Resolver::Resolver(LoopExecutor executor, std::vector<SocketAddress> servers)
    : executor_(std::move(executor)), servers_(std::move(servers)) {}

Task<std::optional<DnsAnswer>> Resolver::resolve(std::string host, Steady::time_point deadline) {
  if (auto addresses = known_addresses(host); !addresses.empty()) {
    co_return DnsAnswer{.addresses = std::move(addresses)};
  }
  const auto entry = entry_for(host);
  if (!entry->answer) {
    const auto timer = std::make_shared<Timer>(executor_, deadline);
    entry->waiters.push_back(timer);
    co_await timer->async_wait(awaited);
  }
  co_return entry->answer;
}

std::shared_ptr<Resolver::Entry> Resolver::entry_for(const std::string& host) {
  const auto found = entries_.find(host);
  if (found != entries_.end() && found->second->expires_at > Steady::now()) return found->second;

  if (entries_.size() >= max_entries) {
    std::erase_if(entries_, [](const auto& entry) { return entry.second->answer.has_value(); });
  }
  auto entry = entries_[host] = std::make_shared<Entry>();
  look_up(executor_, host, servers_, [entry](DnsAnswer answer) {
    const auto life =
        answer.addresses.empty() ? failure_life : std::min(answer.time_to_live, longest_life);
    entry->expires_at = Steady::now() + life;
    entry->answer = std::move(answer);
    for (const auto& waiter : std::exchange(entry->waiters, {})) {
      if (const auto timer = waiter.lock()) timer->cancel();
    }
  });
  return entry;
}

}  // namespace hookspool

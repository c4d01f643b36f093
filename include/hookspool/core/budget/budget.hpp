#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/time.hpp"

// Everything that tenants share is divided here, by one rule: a tenant may hold up to three
// quarters of what the other tenants are not holding. So a tenant that is alone gets all of a pool
// but a reserve, and each tenant that fills up leaves room for the next.
//
// Equal shares would not do. A socket that hangs or a subscription that lasts for a month cannot be
// taken back, so a tenant could not return what it took while it was the only one.

namespace hookspool {

enum class Resource : std::uint8_t {
  intake_connections,
  admin_connections,
  portal_connections,
  long_heads,
  medium_bodies,
  large_bodies,
  responses,
  commit_queue,
  shelves,
  sockets,
  /// These two are parts of `sockets`: those of lanes whose receivers have not answered yet, and
  /// those of lanes whose receivers are in trouble.
  untried_sockets,
  troubled_sockets,
  test_events,
  subscriptions,
};

/// How much of each resource a tenant gets while it is alone. The reserve comes on top, and is a
/// third of that.
struct PoolSizes {
  std::size_t intake_connections = 192;
  std::size_t admin_connections = 192;
  std::size_t portal_connections = 192;
  /// The next six are bytes. Each kind of data has a pool of its own, so that slow uploads of one
  /// size do not hold up those of another.
  std::size_t long_heads = 4 * mib;
  std::size_t medium_bodies = 16 * mib;
  std::size_t large_bodies = 32 * mib;
  std::size_t responses = 32 * mib;
  /// Events that wait for their commit.
  std::size_t commit_queue = 36 * mib;
  std::size_t shelves = 64 * mib;
  /// Attempts in flight.
  std::size_t sockets = 256;
  std::size_t test_events = 96;
  std::size_t subscriptions = Limits().max_subscriptions;

  /// The size for a pool that must not exceed `total` even with its reserve.
  [[nodiscard]] static std::size_t within(std::size_t total) { return total * 3 / 4; }
};

inline constexpr std::size_t resource_count = static_cast<std::size_t>(Resource::subscriptions) + 1;

class Budgets;

/// What one tenant holds of each shared resource, and how much of the daemon's time it has used.
/// Times are uptimes.
class Budget {
 public:
  Budget(Budgets& all, std::string tenant) : all_(&all), tenant_(std::move(tenant)) {}

  [[nodiscard]] const std::string& tenant() const { return tenant_; }

  [[nodiscard]] std::size_t held(Resource resource) const {
    return held_.at(static_cast<std::size_t>(resource));
  }

  /// What the tenant would get if it were alone.
  [[nodiscard]] std::size_t size(Resource resource) const;

  /// What the tenant may hold, given what the others hold now. It may already hold more.
  [[nodiscard]] std::size_t limit(Resource resource) const;

  /// What no tenant holds, including the reserve.
  [[nodiscard]] std::size_t unused(Resource resource) const;

  /// Whether `amount` fits under the limit. A tenant that holds nothing may take one thing of any
  /// size, unless the pool is used up.
  [[nodiscard]] bool has_room(Resource resource, std::size_t amount) const;

  /// This does not ask `has_room`, so that what is already stored can be counted.
  void take(Resource resource, std::size_t amount) { hold(resource, held(resource) + amount); }
  void give_back(Resource resource, std::size_t amount) { hold(resource, held(resource) - amount); }

  /// Notes that the tenant has submitted an event, or has had one sent.
  void note_activity(Duration now);

  /// Whether another tenant has had activity in the last few seconds.
  [[nodiscard]] bool has_company(Duration now) const;

  /// Puts the tenant's next work off by `rest`. Every tenant has a little credit, so short rests
  /// have no effect until they add up.
  void add_rest(Duration rest, Duration now);
  void end_rest() { rests_until_ = Duration::min(); }
  [[nodiscard]] Duration rests_until() const { return rests_until_; }

 private:
  void hold(Resource resource, std::size_t amount);

  Budgets* all_;
  std::string tenant_;
  std::array<std::size_t, resource_count> held_{};
  Duration active_at_{};
  Duration rests_until_ = Duration::min();
};

/// The budgets of all tenants of one daemon. They are used on the event loop alone.
class Budgets {
 public:
  /// The name of the budget for work that is no single tenant's, such as a request with the admin
  /// token. The operator is trusted, so this budget never has company, and is none for others.
  static constexpr std::string_view of_operator{};

  /// The name of the budget for callers without a key. No tenant's id has a line break.
  static constexpr std::string_view of_strangers = "\n";
  /// The same on the portal listener, so that the internet cannot use up what producers need.
  static constexpr std::string_view of_internet = "\n\n";

  explicit Budgets(const PoolSizes& sizes = {});
  Budgets(const Budgets&) = delete;
  Budgets& operator=(const Budgets&) = delete;
  ~Budgets() = default;

  /// A budget is made when it is first asked for, and is never removed. So ask only for tenants
  /// that exist.
  [[nodiscard]] Budget& of(std::string_view tenant);

  /// What all tenants hold together.
  [[nodiscard]] std::size_t held(Resource resource) const { return pool(resource).held; }

 private:
  friend class Budget;

  struct Pool {
    std::size_t size = 0;
    /// The lowest limit.
    std::size_t floor = 0;
    std::size_t held = 0;
    /// Like `held`, but no tenant counts for more than `size`. So one that is over its limit, for
    /// example with what an earlier release has stored, leaves the reserve to the others.
    std::size_t counted = 0;
  };

  [[nodiscard]] const Pool& pool(Resource resource) const {
    return pools_.at(static_cast<std::size_t>(resource));
  }
  [[nodiscard]] Pool& pool(Resource resource) {
    return pools_.at(static_cast<std::size_t>(resource));
  }

  std::array<Pool, resource_count> pools_;
  std::map<std::string, Budget, std::less<>> budgets_;
  /// The two tenants that were active last, the latest first. Either may be null.
  std::array<const Budget*, 2> last_active_{};
};

}  // namespace hookspool

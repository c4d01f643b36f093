#pragma once

#include <span>
#include <thread>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/outbox/report.hpp"

namespace hookspool {

/// Checks the form of each URL, and connects to none.
[[nodiscard]] Result<> check_outbox_urls(std::span<const Secret> urls);

/// Takes events from the table `hookspool_outbox` in producers' databases. Each has a thread that
/// does all the waiting. These calls are for the event loop, which must not run again once this is
/// destroyed.
class Outboxes {
 public:
  struct Parts {
    Executor& loop;
    Spool& spool;
    const ProfileCatalog& profiles;
  };

  explicit Outboxes(const Parts& parts) : parts_(parts) {}

  /// Fails only for the form of a URL. All other trouble shows in `reports`, and is waited out.
  [[nodiscard]] Result<> start(std::span<const Secret> urls, const IntakeRules& rules);

  /// No more rows are read. Those of a batch under way may stay, for the next start.
  void stop();

  /// In the order of the URLs.
  [[nodiscard]] const std::vector<OutboxReport>& reports() const { return reports_; }

 private:
  Parts parts_;
  std::vector<OutboxReport> reports_;
  std::vector<std::jthread> threads_;
};

}  // namespace hookspool

#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/intake/rules.hpp"
#include "hookspool/outbox/report.hpp"

namespace hookspool {

/// Checks the form of each URL, and connects to none.
[[nodiscard]] Result<> check_outbox_urls(std::span<const Secret> urls);

/// Takes events from the table `hookspool_outbox` in producers' databases. Each outbox has a thread
/// that does all the waiting. Call the methods on the event loop, which must not run again once
/// this object is destroyed.
class Outboxes {
 public:
  struct Parts {
    Executor& loop;
    Spool& spool;
  };

  explicit Outboxes(const Parts& parts) : parts_(parts) {}

  /// Fails only if a URL is malformed. Any other trouble shows in `reports`, and the outbox keeps
  /// trying until it is over.
  [[nodiscard]] Result<> start(std::span<const Secret> urls, const IntakeRules& rules);

  /// Checks the rows that are read from now on against `rules`.
  void go_by(const IntakeRules& rules);

  /// Stops reading rows. The rows of a batch under way may stay in the table until the next start.
  void stop();

  /// A report for each outbox, in the order of the URLs.
  [[nodiscard]] const std::vector<OutboxReport>& reports() const { return reports_; }

 private:
  [[nodiscard]] std::shared_ptr<const IntakeRules> current_rules();

  Parts parts_;
  std::mutex rules_mutex_;
  /// The outboxes' threads have this copy, because a reload changes the original on the event loop.
  std::shared_ptr<const IntakeRules> rules_;
  std::vector<OutboxReport> reports_;
  std::vector<std::jthread> threads_;
};

}  // namespace hookspool

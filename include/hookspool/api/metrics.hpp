#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/meter.hpp"
#include "hookspool/dispatch/queue_report.hpp"
#include "hookspool/outbox/report.hpp"

namespace hookspool {

/// The daemon's figures for Prometheus. No label has a value that a user chose, so there are always
/// the same few series.
class Metrics final : public Meter {
 public:
  Metrics();
  Metrics(const Metrics&) = delete;
  Metrics& operator=(const Metrics&) = delete;
  ~Metrics() override;

  void event_accepted() override;
  void attempt_ended(std::string_view outcome, Duration duration) override;
  void delivery_succeeded(Duration latency) override;
  void commit_ended(bool has_succeeded, Duration duration) override;
  void wait_measured(std::string_view resource, Duration longest) override;

  void reload_ended(bool has_succeeded);

  /// Sets the outboxes' gauges, for the next `scrape`.
  void note_outboxes(const std::vector<OutboxReport>& outboxes, Time now);

  /// All series, in Prometheus's text format.
  [[nodiscard]] std::string scrape(const QueueReport& queue, std::size_t in_flight, Time now);

 private:
  struct Series;
  std::unique_ptr<Series> series_;
};

}  // namespace hookspool

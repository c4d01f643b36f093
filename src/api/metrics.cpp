#include "hookspool/api/metrics.hpp"

#include <algorithm>
#include <map>

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include "hookspool/core/log.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/version.hpp"
#include "hookspool/schedule/shortage.hpp"

namespace hookspool {
namespace {

using prometheus::Counter;
using prometheus::Gauge;
using prometheus::Histogram;
using Buckets = Histogram::BucketBoundaries;

double seconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

}  // namespace

struct Metrics::Series {
  template <class Builder>
  auto& family(Builder builder, const std::string& name, const std::string& help) {
    return builder.Name("hookspool_" + name).Help(help).Register(registry);
  }
  Counter& counter(const std::string& name, const std::string& help) {
    return family(prometheus::BuildCounter(), name, help).Add({});
  }
  Gauge& gauge(const std::string& name, const std::string& help) {
    return family(prometheus::BuildGauge(), name, help).Add({});
  }
  Histogram& histogram(const std::string& name, const std::string& help, const Buckets& buckets) {
    return family(prometheus::BuildHistogram(), name, help).Add({}, buckets);
  }

  prometheus::Registry registry;
  Counter& accepted = counter("events_accepted_total", "Events that were stored.");
  Counter& commit_failures = counter("commit_failures_total", "Commits that the store refused.");
  Counter& dropped_lines = counter("log_lines_dropped_total",
                                   "Lines of the process log that standard error did not take.");
  Histogram& attempt_duration =
      histogram("attempt_duration_seconds", "How long attempts took.",
                {.005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 15, 60});
  Histogram& latency =
      histogram("delivery_latency_seconds", "From when a delivery was first due to its success.",
                {.005, .01, .025, .1, .25, 1, 5, 30, 120, 600, 3600, 21'600, 86'400});
  Histogram& commit_duration =
      histogram("commit_duration_seconds", "How long commits took, with their wait for the writer.",
                {.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 5});
  Gauge& pending = gauge("pending_deliveries", "Deliveries that have not ended.");
  Gauge& exceptions =
      gauge("exceptions", "Failed deliveries that nobody has retried or dismissed.");
  Gauge& oldest_due =
      gauge("oldest_due_age_seconds",
            "How long the oldest due delivery has waited, but for paused and disabled endpoints.");
  Gauge& in_flight = gauge("attempts_in_flight", "Attempts that are under way.");
  Gauge& auto_disabled = gauge("auto_disabled_endpoints",
                               "Endpoints that hookspool has disabled, and nobody has resumed.");
  Gauge& expiring_certificates =
      gauge("expiring_certificates",
            "Endpoints whose client certificate expires within 14 days, or has expired.");
  Gauge& reload_failed =
      gauge("last_reload_failed", "1 if the last reload has failed and kept the old settings.");
  Gauge& outbox_waiting = gauge("outbox_waiting_rows", "Rows of the outboxes that wait.");
  Gauge& outbox_marked =
      gauge("outbox_marked_rows", "Rows of the outboxes that are no valid submission.");
  Gauge& outbox_age =
      gauge("outbox_waiting_age_seconds", "How long ago the next row of an outbox was inserted.");
  std::map<std::string_view, Gauge*> outboxes;
  std::map<std::string_view, Counter*> attempts;
  std::map<std::string_view, Gauge*> lanes;
  std::map<std::string_view, Gauge*> endpoints;
  std::map<std::string_view, Gauge*> waits;
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {
  // Every series exists from the start. Otherwise a rate over it would miss its first increase.
  auto& attempts = series_->family(prometheus::BuildCounter(), "attempts_total",
                                   "Attempts, by what they meant for their delivery.");
  for (const auto outcome : names_of(Outcome()))
    series_->attempts[outcome] = &attempts.Add({{"outcome", std::string(outcome)}});
  auto& lanes = series_->family(prometheus::BuildGauge(), "lanes",
                                "Lanes that have pending deliveries or exceptions.");
  for (const auto state : names_of(LaneState()))
    series_->lanes[state] = &lanes.Add({{"state", std::string(state)}});
  auto& endpoints = series_->family(prometheus::BuildGauge(), "endpoints", "Endpoints, by state.");
  for (const auto state : names_of(EndpointState()))
    series_->endpoints[state] = &endpoints.Add({{"state", std::string(state)}});
  auto& waits =
      series_->family(prometheus::BuildGauge(), "resource_wait_seconds",
                      "The longest that a due delivery is waiting for a shared resource.");
  for (const auto resource : names_of(Scarce()))
    series_->waits[resource] = &waits.Add({{"resource", std::string(resource)}});
  auto& outboxes =
      series_->family(prometheus::BuildGauge(), "outboxes", "Outboxes, as this node finds them.");
  for (const auto state : names_of(OutboxState()))
    series_->outboxes[state] = &outboxes.Add({{"state", std::string(state)}});
  series_->family(prometheus::BuildGauge(), "build_info", "The version that runs.")
      .Add({{"version", std::string(version())}})
      .Set(1);
}

Metrics::~Metrics() = default;

void Metrics::event_accepted() {
  series_->accepted.Increment();
}

void Metrics::attempt_ended(std::string_view outcome, Duration duration) {
  series_->attempts.at(outcome)->Increment();
  series_->attempt_duration.Observe(seconds(duration));
}

void Metrics::delivery_succeeded(Duration latency) {
  series_->latency.Observe(seconds(latency));
}

void Metrics::commit_ended(bool has_succeeded, Duration duration) {
  if (!has_succeeded) series_->commit_failures.Increment();
  series_->commit_duration.Observe(seconds(duration));
}

void Metrics::wait_measured(std::string_view resource, Duration longest) {
  series_->waits.at(resource)->Set(seconds(longest));
}

void Metrics::reload_ended(bool has_succeeded) {
  series_->reload_failed.Set(has_succeeded ? 0 : 1);
}

void Metrics::note_outboxes(const std::vector<OutboxReport>& outboxes, Time now) {
  for (const auto& [state, gauge] : series_->outboxes) gauge->Set(0);
  series_->outbox_waiting.Set(0);
  series_->outbox_marked.Set(0);
  Time oldest = now;
  for (const auto& outbox : outboxes) {
    series_->outboxes.at(name_of(outbox.state))->Increment();
    series_->outbox_waiting.Increment(static_cast<double>(outbox.contents.waiting));
    series_->outbox_marked.Increment(static_cast<double>(outbox.contents.marked));
    oldest = std::min(oldest, outbox.contents.waiting_since.value_or(now));
  }
  series_->outbox_age.Set(seconds(now - oldest));
}

std::string Metrics::scrape(const QueueReport& queue, std::size_t in_flight, Time now) {
  series_->dropped_lines.Increment(static_cast<double>(log::dropped_lines()) -
                                   series_->dropped_lines.Value());
  series_->pending.Set(static_cast<double>(queue.pending));
  series_->exceptions.Set(static_cast<double>(queue.exceptions));
  series_->oldest_due.Set(seconds(now - queue.oldest_due_at.value_or(now)));
  series_->in_flight.Set(static_cast<double>(in_flight));
  for (const auto& [state, gauge] : series_->lanes) gauge->Set(0);
  for (const auto& lane : queue.lanes) series_->lanes.at(name_of(lane.state))->Increment();
  for (const auto& [state, gauge] : series_->endpoints) gauge->Set(0);
  for (const auto& [state, count] : queue.endpoints.counts)
    series_->endpoints.at(name_of(state))->Set(static_cast<double>(count));
  series_->auto_disabled.Set(static_cast<double>(queue.endpoints.auto_disabled.size()));
  series_->expiring_certificates.Set(static_cast<double>(queue.endpoints.expiring.size()));
  const prometheus::TextSerializer format;
  return static_cast<const prometheus::Serializer&>(format).Serialize(series_->registry.Collect());
}

}  // namespace hookspool

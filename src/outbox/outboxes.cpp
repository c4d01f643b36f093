#include "hookspool/outbox/outboxes.hpp"

#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>

#include <pthread.h>

#include "outbox_reader.hpp"
#include "source.hpp"

namespace hookspool {
namespace {

/// Submits on the event loop, and waits for the answer. The wait also ends at `stop`, because the
/// loop may never answer after that.
Receipts accept_on_loop(const Outboxes::Parts& parts, std::vector<Submission> submissions,
                        const std::stop_token& stop) {
  struct Call {
    std::vector<Submission> submissions;
    std::mutex mutex;
    std::condition_variable_any answered;
    std::optional<Receipts> answer;
  };
  const auto call = std::make_shared<Call>(std::move(submissions));
  parts.loop.post([&spool = parts.spool, call, stop] {
    if (stop.stop_requested()) return;
    spool.accept(std::move(call->submissions), [call](Receipts receipts) {
      const std::scoped_lock lock(call->mutex);
      call->answer = std::move(receipts);
      call->answered.notify_one();
    });
  });

  std::unique_lock lock(call->mutex);
  call->answered.wait(lock, stop, [&] { return call->answer.has_value(); });
  return std::move(call->answer).value_or(fail(Code::store_unavailable, "The daemon is stopping."));
}

}  // namespace

Result<> check_outbox_urls(std::span<const Secret> urls) {
  for (const auto& url : urls) HS_TRY(within("outbox", outbox::parse_source(url)));
  return {};
}

Result<> Outboxes::start(std::span<const Secret> urls, const IntakeRules& rules) {
  std::vector<outbox::Source> sources;
  for (const auto& url : urls)
    sources.push_back(HS_TRY(within("outbox", outbox::parse_source(url))));
  go_by(rules);
  for (const auto& source : sources) {
    const auto publish = [this, index = reports_.size()](OutboxReport report) {
      parts_.loop.post([this, index, report = std::move(report)] { reports_[index] = report; });
    };
    reports_.push_back({.database = source.name});
    threads_.emplace_back([this, source, publish](const std::stop_token& stop) {
      const auto accept = [&](std::vector<Submission> submissions) {
        return accept_on_loop(parts_, std::move(submissions), stop);
      };
      outbox::OutboxReader(
          source.name, source.open(stop),
          {.rules = [this] { return current_rules(); }, .accept = accept, .publish = publish})
          .run(stop);
    });
    pthread_setname_np(threads_.back().native_handle(), "outbox");
  }
  return {};
}

void Outboxes::go_by(const IntakeRules& rules) {
  auto copy = std::make_shared<const IntakeRules>(rules);
  const std::scoped_lock lock(rules_mutex_);
  rules_ = std::move(copy);
}

std::shared_ptr<const IntakeRules> Outboxes::current_rules() {
  const std::scoped_lock lock(rules_mutex_);
  return rules_;
}

void Outboxes::stop() {
  for (auto& thread : threads_) thread.request_stop();
}

}  // namespace hookspool

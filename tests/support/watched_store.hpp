#pragma once

#include <deque>
#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include "support/results.hpp"
#include "support/stores.hpp"

namespace hookspool {

/// A real store, with its calls counted, and switches that make them fail.
class WatchedStore final : public Store, private Upkeep {
 public:
  explicit WatchedStore(const std::filesystem::path& folder)
      : real_(must(open_test_store(folder))) {}
  explicit WatchedStore(std::unique_ptr<Store> real) : real_(std::move(real)) {}

  bool disk_full = false;
  bool pages_fail = false;
  /// How many parcels and attempts each commit had.
  std::vector<std::size_t> commit_sizes;
  int pages_read = 0;
  int tidyings = 0;
  /// What the next calls of `tidy` answer, before the real store is asked again.
  std::deque<Untidiness> untidiness;
  /// Called with the `from` of each step of `expire_payloads`. If it gives an answer, the real
  /// store is not asked.
  std::function<std::optional<PurgeStep>(std::int64_t)> fake_expiry = [](std::int64_t) {
    return std::nullopt;
  };

  Result<Recovery> recover() override { return real_->recover(); }

  Result<std::vector<Receipts>> commit(const Batch& batch) override {
    HS_TRY(room());
    commit_sizes.push_back(batch.parcels.size() + batch.attempts.size());
    return real_->commit(batch);
  }

  Result<> apply(const DirectoryChange& change) override {
    HS_TRY(room());
    return real_->apply(change);
  }

  Result<Page> read_page(const PageRequest& request, Time now) override {
    ++pages_read;
    if (pages_fail) return fail(Code::store_unavailable, "The page is damaged.");
    return real_->read_page(request, now);
  }

  Result<std::vector<AgingDelivery>> read_oldest(LaneId lane, Time cutoff,
                                                 std::size_t max_count) override {
    return real_->read_oldest(lane, cutoff, max_count);
  }

  Result<std::size_t> make_retries_due(LaneId lane, Time now, std::size_t max_count) override {
    HS_TRY(room());
    return real_->make_retries_due(lane, now, max_count);
  }

  Result<std::size_t> rewind(Time now) override {
    HS_TRY(room());
    return real_->rewind(now);
  }

  Result<std::vector<LaneHealth>> read_lane_health() override { return real_->read_lane_health(); }

  Result<std::vector<RaisedNotice>> read_raised(std::size_t max_count) override {
    return real_->read_raised(max_count);
  }

  Result<> announce_raised(const std::vector<RaisedNotice>& raised, const Parcel& events) override {
    HS_TRY(room());
    return real_->announce_raised(raised, events);
  }

  Result<> probe() override {
    HS_TRY(room());
    return real_->probe();
  }

  Upkeep& upkeep() override { return *this; }

  Result<std::unique_ptr<LogReader>> open_reader() override { return real_->open_reader(); }

 private:
  Result<LaneId> act_on(DeliveryId id, DeliveryAction action, Time now,
                        const RequestRecord& record) override {
    return real_->upkeep().act_on(id, action, now, record);
  }

  Result<std::size_t> act_on_group(const GroupStep& step, Time now) override {
    return real_->upkeep().act_on_group(step, now);
  }

  Result<std::size_t> apply_replay(const ReplayStep& step, Time now) override {
    return real_->upkeep().apply_replay(step, now);
  }

  Result<DeliveryId> resend(const Resend& request, Time now) override {
    return real_->upkeep().resend(request, now);
  }

  Result<std::size_t> cancel_pending(LaneId lane) override {
    HS_TRY(room());
    return real_->upkeep().cancel_pending(lane);
  }

  Result<std::int64_t> count_pending(std::string_view tenant) override {
    return real_->upkeep().count_pending(tenant);
  }

  Result<std::vector<Delivery>> read_unannounced(std::size_t max_count) override {
    return real_->upkeep().read_unannounced(max_count);
  }

  Result<> announce(const std::vector<DeliveryId>& failures, const Parcel& notices) override {
    return real_->upkeep().announce(failures, notices);
  }

  Result<PurgeStep> purge(std::int64_t from, Time cutoff) override {
    return real_->upkeep().purge(from, cutoff);
  }

  Result<Erased> erase(const ErasureStep& step, Time now) override {
    HS_TRY(room());
    return real_->upkeep().erase(step, now);
  }

  Result<> erase_reply(DeliveryId delivery, int number, const RequestRecord& record) override {
    HS_TRY(room());
    return real_->upkeep().erase_reply(delivery, number, record);
  }

  Result<PurgeStep> expire_payloads(std::int64_t from, Time cutoff, Time now) override {
    HS_TRY(room());
    if (const auto faked = fake_expiry(from)) return *faked;
    return real_->upkeep().expire_payloads(from, cutoff, now);
  }

  Result<Untidiness> tidy() override {
    ++tidyings;
    if (untidiness.empty()) return real_->upkeep().tidy();
    const auto left = untidiness.front();
    untidiness.pop_front();
    return left;
  }

  Result<std::optional<StoredAnswer>> find_answer(std::string_view id) override {
    return real_->upkeep().find_answer(id);
  }

  Result<> hold_answer(const StoredAnswer& answer) override {
    return real_->upkeep().hold_answer(answer);
  }

  Result<std::size_t> purge_answers(Time now, std::size_t max_count) override {
    return real_->upkeep().purge_answers(now, max_count);
  }

  [[nodiscard]] Result<> room() const {
    if (disk_full) return fail(Code::store_unavailable, "The disk is full.");
    return {};
  }

  std::unique_ptr<Store> real_;
};

}  // namespace hookspool

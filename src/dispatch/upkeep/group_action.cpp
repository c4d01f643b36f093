#include "hookspool/dispatch/upkeep/group_action.hpp"

#include <memory>
#include <utility>
#include <vector>

#include "pause.hpp"

namespace hookspool {
namespace {

constexpr std::size_t exceptions_per_step = 200;

/// The pause after a step that wrote to the store. It also spaces out the retried deliveries.
constexpr Duration group_pause = 5ms;

class GroupAction : public std::enable_shared_from_this<GroupAction> {
 public:
  GroupAction(const ReplayParts& parts, GroupRequest request,
              std::function<void(Result<GroupProgress>)> done)
      : parts_(parts),
        request_(std::move(request)),
        done_(std::move(done)),
        progress_(request_.start) {}

  void scan() {
    const GroupScan next{.group = request_.group,
                         .after = progress_.cursor,
                         .last_event = progress_.last_event,
                         .max_count = exceptions_per_step};
    parts_.log_thread.call(
        request_.tenant, [&log = parts_.log, next] { return log.summaries().scan_group(next); },
        [self = shared_from_this()](Result<std::vector<GroupMember>> found) {
          self->parts_.turns.run(
              self->parts_.budgets.of(self->request_.tenant), [self, members = std::move(found)] {
                members ? self->choose(*members) : self->done_(Failure(members.error()));
              });
        });
  }

 private:
  void choose(const std::vector<GroupMember>& members) {
    if (members.empty()) {
      done_(progress_);
      return;
    }
    const bool is_retry = request_.action == DeliveryAction::retry;
    // Null if the lane's endpoint or tenant has been deleted.
    const auto* tenant = parts_.directory.tenant_of(request_.group.lane);
    GroupStep step{.group = request_.group, .action = request_.action, .tenant = request_.tenant};
    if (is_retry && tenant != nullptr) step.max_pending = tenant->quota.pending;
    for (const auto& member : members) {
      if (!is_retry || (tenant != nullptr && !member.is_erased))
        step.deliveries.push_back(member.id);
    }
    progress_.cursor = members.back();
    progress_.skipped += members.size() - step.deliveries.size();
    if (step.deliveries.empty()) {
      scan();
      return;
    }
    auto after = progress_;
    after.count += step.deliveries.size();
    step.record = request_.record_step(after);
    take_step(std::move(step));
  }

  void take_step(GroupStep step) {
    const auto chosen = step.deliveries.size();
    parts_.store.call_for(
        request_.tenant,
        [step = std::move(step), now = parts_.clock.now()](Store& store) {
          return store.upkeep().act_on_group(step, now);
        },
        [self = shared_from_this(), chosen](const Result<std::size_t>& count) {
          if (!count) {
            self->done_(Failure(count.error()));
            return;
          }
          self->progress_.count += *count;
          self->progress_.skipped += chosen - *count;
          if (self->request_.action == DeliveryAction::retry)
            self->parts_.dispatcher.reconsider(self->request_.group.lane);
          pause_then(self->parts_.clock, self->parts_.loop, group_pause, [self] { self->scan(); });
        });
  }

  ReplayParts parts_;
  GroupRequest request_;
  std::function<void(Result<GroupProgress>)> done_;
  GroupProgress progress_;
};

}  // namespace

void act_on_group(const ReplayParts& parts, GroupRequest request,
                  std::function<void(Result<GroupProgress>)> done) {
  std::make_shared<GroupAction>(parts, std::move(request), std::move(done))->scan();
}

}  // namespace hookspool

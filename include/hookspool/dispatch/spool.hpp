#pragma once

#include <functional>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/id.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// The way in. It makes events of submissions, fans them out, commits them, and hands their
/// deliveries to the dispatcher in memory, with no read back.
class Spool {
 public:
  struct Parts {
    Clock& clock;
    IdSource& ids;
    const Directory& directory;
    GroupCommit& store;
    Dispatcher& dispatcher;
  };

  explicit Spool(const Parts& parts) : parts_(parts) {}

  /// Stores all of `submissions` or none. `done` gets receipts only after the commit is synced.
  /// An error that is one submission's has its index.
  void accept(std::vector<Submission> submissions, std::function<void(Receipts)> done);

 private:
  [[nodiscard]] Result<Parcel> fan_out(std::vector<Submission> submissions);

  Parts parts_;
};

}  // namespace hookspool

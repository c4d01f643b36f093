// Power cuts and a failing disk, at each point of one workload in turn.
//
// Every sync is a point. So is every write with HOOKSPOOL_TEST_WRITE_STRIDE=1, and
// HOOKSPOOL_TEST_ROUNDS repeats it all with other luck.

#include <functional>
#include <iostream>

#include "store/sqlite/workload.hpp"
#include "support/effort.hpp"

namespace hookspool {
namespace {

using Fault = FakeDisk::Fault;
using Keeps = FakeDisk::Keeps;
using Operation = FakeDisk::Operation;

/// The parameter is the fixture to start from.
class DiskFaults : public testing::TestWithParam<std::string> {
 protected:
  /// Is handed the step that failed. If none did, that is the last.
  using Aftermath = std::function<void(Workload&, std::size_t step)>;

  void at_each(Operation operation, Fault fault, const Aftermath& aftermath) {
    const int stride = operation == Operation::sync ? 1 : effort("HOOKSPOOL_TEST_WRITE_STRIDE", 29);
    int points = 0;
    errors = 0;
    for (int round = 0; round < effort("HOOKSPOOL_TEST_ROUNDS", 1); ++round) {
      for (int point = round % stride; !HasFailure(); point += stride, ++points) {
        SCOPED_TRACE(testing::Message() << "round " << round << ", point " << point);
        Workload workload(GetParam(), ++seed);
        workload.disk.plan(fault, operation, point);
        const auto step = run_into_fault(workload);
        if (!workload.disk.has_struck()) break;
        SCOPED_TRACE(testing::Message() << "step " << step);
        EXPECT_NO_THROW(aftermath(workload, step));
      }
    }
    std::cout << points << " points, " << errors << " calls failed\n";
    EXPECT_TRUE(HasFailure() || errors > points / 3) << "the faults must reach the store";
  }

  /// Ends with the step that fails. A fault in a checkpoint fails none, as the commit is safe.
  std::size_t run_into_fault(Workload& workload) {
    for (std::size_t step = 0;; ++step) {
      const auto outcome = workload.run(step);
      is_acknowledged = outcome.has_value();
      if (!outcome) {
        ++errors;
        EXPECT_TRUE(workload.disk.has_struck()) << outcome.error().detail;
        EXPECT_EQ(outcome.error().code, Code::store_unavailable);
      }
      if (!outcome || workload.disk.is_stopped() || step + 1 == Workload::size()) return step;
    }
  }

  /// What has been acknowledged. A start changes nothing that shows.
  [[nodiscard]] const std::string& promised(std::size_t step) const {
    return history.at(is_acknowledged || step == 0 ? step : step - 1);
  }

  void expect_whole_or_absent(Workload& workload, std::size_t step) const {
    must(workload.open());
    EXPECT_EQ(workload.integrity(), "ok");
    EXPECT_THAT(workload.contents(), testing::AnyOf(promised(step), history.at(step)));
  }

  /// The cut comes before a checkpoint could hide that the WAL has a hole.
  void expect_a_repeat_to_last(Workload& workload, std::size_t step) const {
    must(workload.run(step));
    workload.cut_power(Keeps::nothing);
    must(workload.open());
    EXPECT_EQ(workload.integrity(), "ok");
    EXPECT_EQ(workload.contents(), history.at(step));
  }

  void expect_recovery_in_place(Operation operation, Fault fault) {
    at_each(operation, fault, [this](Workload& workload, std::size_t step) {
      if (workload.is_open()) {
        EXPECT_EQ(workload.contents(), promised(step)) << "the log stays readable";
      }
      workload.disk.mend();
      expect_a_repeat_to_last(workload, step);
    });
  }

  void expect_recovery_from_cut(Operation operation, Fault fault, std::optional<Keeps> keeps = {}) {
    at_each(operation, fault, [&](Workload& workload, std::size_t step) {
      workload.cut_power(keeps.value_or(static_cast<Keeps>(seed % FakeDisk::ways_to_keep)));
      expect_whole_or_absent(workload, step);
    });
  }

  /// The next process finds in the cache what may never reach the disk, and takes a repeat of it
  /// for a duplicate.
  void expect_recovery_from_kill(Fault fault) {
    at_each(Operation::sync, fault, [this](Workload& workload, std::size_t step) {
      workload.kill();
      expect_whole_or_absent(workload, step);
      expect_a_repeat_to_last(workload, step);
    });
  }

  std::vector<std::string> history = Workload::history(GetParam());
  std::uint64_t seed = 0;
  int errors = 0;
  bool is_acknowledged = false;
};

TEST_P(DiskFaults, APowerCutAtAnySyncLosesNothingAcknowledged) {
  for (int keeps = 0; keeps < FakeDisk::ways_to_keep; ++keeps)
    expect_recovery_from_cut(Operation::sync, Fault::stop, static_cast<Keeps>(keeps));
}

TEST_P(DiskFaults, APowerCutAtAnyWriteLosesNothingAcknowledged) {
  expect_recovery_from_cut(Operation::write, Fault::stop);
}

TEST_P(DiskFaults, ARepeatAfterAKillAtAnySyncOutlastsAPowerCut) {
  expect_recovery_from_kill(Fault::stop);
}

TEST_P(DiskFaults, TheStoreGoesOnAfterAFailedWrite) {
  expect_recovery_in_place(Operation::write, Fault::error);
}

TEST_P(DiskFaults, TheStoreGoesOnAfterAFailedSync) {
  expect_recovery_in_place(Operation::sync, Fault::error);
}

TEST_P(DiskFaults, TheStoreGoesOnOnceABrokenDiskWorksAgain) {
  expect_recovery_in_place(Operation::sync, Fault::breakdown);
  expect_recovery_in_place(Operation::write, Fault::breakdown);
}

TEST_P(DiskFaults, TheStoreGoesOnOnceAFullDiskHasRoom) {
  expect_recovery_in_place(Operation::write, Fault::full);
}

TEST_P(DiskFaults, APowerCutAfterAnErrorLosesNothingAcknowledged) {
  expect_recovery_from_cut(Operation::sync, Fault::error);
  expect_recovery_from_cut(Operation::write, Fault::error);
  expect_recovery_from_cut(Operation::write, Fault::full);
}

TEST_P(DiskFaults, ARepeatAfterAFailedSyncAndAKillOutlastsAPowerCut) {
  expect_recovery_from_kill(Fault::error);
}

INSTANTIATE_TEST_SUITE_P(From, DiskFaults,
                         testing::Values("", "tests/store/sqlite/fixtures/version_1.sql"),
                         [](const auto& start) {
                           return start.param.empty() ? "FirstStart" : "Version1";
                         });

}  // namespace
}  // namespace hookspool

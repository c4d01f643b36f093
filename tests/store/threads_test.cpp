// The store on real threads, wired as in the daemon. `scripts/test threads` runs these under
// ThreadSanitizer.

#include <future>
#include <memory>
#include <numeric>
#include <vector>

#include "hookspool/config/files.hpp"
#include "hookspool/store/group_commit.hpp"
#include "hookspool/store/worker_thread.hpp"
#include "support/fake_loop.hpp"
#include "support/results.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

constexpr std::size_t parcel_count = 200;
constexpr std::size_t parcel_size = 3;

std::vector<std::size_t> counting_to(std::size_t count) {
  std::vector<std::size_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

TEST(Threads, AWorkerRunsEachPostersTasksInOrderAndAllBeforeItEnds) {
  std::vector<std::vector<std::size_t>> ran(3);
  {
    WorkerThread worker("worker");
    std::vector<std::jthread> posters;
    posters.reserve(ran.size());
    for (auto& own : ran) {
      posters.emplace_back([&] {
        for (const auto number : counting_to(1000))
          worker.post([&own, number] { own.push_back(number); });
      });
    }
  }
  EXPECT_THAT(ran, testing::Each(counting_to(1000)));
}

class ThreadsOfAStore : public testing::Test {
 protected:
  /// Submits each parcel in its own turn of the loop, so that some come during a commit.
  /// `answered` runs on the loop.
  void submit_all(const std::function<void(std::size_t, const Receipts&)>& answered) {
    for (const auto number : counting_to(parcel_count)) {
      loop.post([=, this] {
        commits.submit(make_parcel(), [=](const Parcel&, const Receipts& receipts) {
          answered(number, receipts);
        });
      });
      if (number % 10 == 9) flush();
    }
  }

  void flush() {
    const auto flushed = std::make_shared<std::promise<void>>();
    loop.post([=, this] { commits.flush([=] { flushed->set_value(); }); });
    flushed->get_future().wait();
  }

  Parcel make_parcel() {
    Parcel parcel(parcel_size);
    for (auto& item : parcel) {
      item.event = std::make_shared<const Event>(
          Event{.id = {ids.next(sample_time)}, .tenant = "default", .type = "t", .data = "{}"});
      item.deliveries.push_back({.id = {ids.next(sample_time)}, .lane = numbered<LaneId>(1)});
    }
    return parcel;
  }

  TemporaryFolder folder = must(TemporaryFolder::create("hookspool-test"));
  std::unique_ptr<Store> store = must(open_test_store(folder.path()));
  std::unique_ptr<LogReader> log = must(store->open_reader());
  IdSource ids{0, 1};
  /// It stands still, so any thread may read it.
  FakeLoop clock;
  WorkerThread loop{"loop"};
  WorkerThread writer{"writer"};
  GroupCommit commits{*store, {.loop = loop, .writer = writer}, clock};
};

TEST_F(ThreadsOfAStore, AnswersComeInOrderAndTheReaderSeesWhatWasAnswered) {
  std::vector<std::size_t> found;
  {
    WorkerThread reader("reader");
    submit_all([&](std::size_t number, const Receipts& receipts) {
      reader.post([&, number, receipts] {
        if (must(log->find_event(must(receipts).back().id))) found.push_back(number);
      });
    });
  }
  EXPECT_EQ(found, counting_to(parcel_count));
}

TEST_F(ThreadsOfAStore, AReaderBesideTheWriterSeesOnlyWholeParcels) {
  const auto count_events = [&] {
    return must(log->list_events({.limit = parcel_count * parcel_size})).size();
  };
  {
    const std::jthread reader([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) ASSERT_EQ(count_events() % parcel_size, 0U);
    });
    submit_all([](std::size_t, const Receipts& receipts) { EXPECT_TRUE(receipts); });
  }
  EXPECT_EQ(count_events(), parcel_count * parcel_size);
}

}  // namespace
}  // namespace hookspool

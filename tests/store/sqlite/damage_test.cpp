// Real files that have been damaged or lost while no daemon ran.

#include <fstream>
#include <map>

#include <sqlite3.h>

#include "hookspool/config/files.hpp"
#include "support/records.hpp"
#include "support/results.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t page_size = 4096;

/// The parameter says whether the last daemon was killed, and so left its WAL.
class Damage : public testing::TestWithParam<bool> {
 protected:
  Damage() {
    const auto source = must(TemporaryFolder::create("hookspool-test"));
    must(must(open_test_store(source.path()))
             ->commit({.parcels = {{{.event = std::make_shared<const Event>(
                                         Event{.id = numbered<EventId>(1),
                                               .tenant = "default",
                                               .type = "t",
                                               .data = data})}}}}));
    auto store = must(open_test_store(source.path()));
    must(store->apply({.endpoints = {sample_endpoint(1)}}));
    if (!GetParam()) store.reset();
    fs::copy(source.path(), folder.path());
  }

  void overwrite(std::size_t offset, const std::string& bytes) const {
    std::fstream(file, std::ios::in | std::ios::out).seekp(static_cast<std::streamoff>(offset))
        << bytes;
  }

  /// Of the event's data, of which the WAL has no copy.
  [[nodiscard]] std::size_t offset_of_a_page() const {
    return must(read_file(file)).find(data.substr(10'000, 16)) / page_size * page_size;
  }

  /// The -shm file holds nothing that lasts.
  [[nodiscard]] std::map<std::string, std::size_t> fingerprints() const {
    std::map<std::string, std::size_t> found;
    for (const auto& path : {file, wal}) {
      if (fs::exists(path)) found[path] = std::hash<std::string>()(must(read_file(path)));
    }
    return found;
  }

  void expect_refusal() const {
    const auto before = fingerprints();
    for (int start = 0; start < 2; ++start) {
      EXPECT_THAT(detail_of(open_test_store(folder.path())),
                  AllOf(HasSubstr(file.string()), HasSubstr("from a backup")));
      EXPECT_EQ(fingerprints(), before);
    }
  }

  /// It cannot be compressed, so it is stored as it is.
  std::string data = noise(20'000, 1);
  TemporaryFolder folder = must(TemporaryFolder::create("hookspool-test"));
  fs::path file = folder.path() / "hookspool.db";
  fs::path wal = folder.path() / "hookspool.db-wal";
};

TEST_P(Damage, WithoutAnyTheFileOpens) {
  EXPECT_EQ(must(must(open_test_store(folder.path()))->recover()).directory.endpoints.size(), 1);
}

TEST_P(Damage, AGarbledStartIsRefused) {
  overwrite(0, std::string(4 * page_size, 'x'));
  expect_refusal();
}

TEST_P(Damage, AGarbledPageIsRefused) {
  overwrite(offset_of_a_page(), std::string(page_size, 'x'));
  expect_refusal();
}

TEST_P(Damage, AFileThatIsCutShortIsRefused) {
  for (const auto size : std::to_array<std::size_t>({offset_of_a_page(), page_size, 100, 1, 0})) {
    SCOPED_TRACE(size);
    fs::resize_file(file, size);
    expect_refusal();
  }
}

TEST_P(Damage, AMissingFileIsNotReplacedUntilTheAdviceIsTaken) {
  fs::remove(file);
  expect_refusal();
  EXPECT_THAT(detail_of(open_test_store(folder.path())), HasSubstr("hookspool.lock"));
  fs::remove(folder.path() / "hookspool.lock");
  if (GetParam()) expect_refusal();
  fs::remove(wal);
  EXPECT_THAT(must(must(open_test_store(folder.path()))->recover()).directory.endpoints, IsEmpty());
}

TEST_P(Damage, DamageThatIsMetLaterComesWithAdvice) {
  const auto store = must(open_test_store(folder.path()));
  overwrite(offset_of_a_page(), std::string(page_size, 'x'));
  EXPECT_THAT(detail_of(must(store->open_reader())->find_event(numbered<EventId>(1))),
              HasSubstr("from a backup"));
}

TEST_P(Damage, AChangedByteOfAPayloadIsNeverTakenForItsData) {
  overwrite(offset_of_a_page() + 2000, "changed");
  const auto store = must(open_test_store(folder.path()));
  EXPECT_THAT(detail_of(must(store->open_reader())->find_event(numbered<EventId>(1))),
              AllOf(HasSubstr("garbled"), HasSubstr("from a backup")));
}

INSTANTIATE_TEST_SUITE_P(After, Damage, testing::Bool(),
                         [](const auto& killed) { return killed.param ? "AKill" : "AStop"; });

TEST(LostWal, ThatHeldEverythingIsNotTakenForAFirstStart) {
  const auto source = must(TemporaryFolder::create("hookspool-test"));
  const auto copy = must(TemporaryFolder::create("hookspool-test"));
  const auto store = must(open_test_store(source.path()));
  fs::copy(source.path() / "hookspool.lock", copy.path());
  // Before its first checkpoint, a file has nothing but the header that names the WAL.
  sqlite3* header_only = nullptr;
  sqlite3_open((copy.path() / "hookspool.db").c_str(), &header_only);
  ASSERT_EQ(sqlite3_exec(header_only, "PRAGMA journal_mode = WAL", nullptr, nullptr, nullptr),
            SQLITE_OK);
  sqlite3_close(header_only);
  ASSERT_EQ(fs::file_size(copy.path() / "hookspool.db"), page_size);
  EXPECT_THAT(detail_of(open_test_store(copy.path())), HasSubstr("from a backup"));
}

}  // namespace
}  // namespace hookspool

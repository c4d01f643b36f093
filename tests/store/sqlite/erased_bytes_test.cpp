// What an erasure leaves in the files. These tests decode the files themselves, without the store.

#include <random>

#include <zstd.h>

#include "store/sqlite/store_in_files.hpp"

namespace hookspool {
namespace {

namespace fs = std::filesystem;

/// Appends what can be unpacked at each place where a Zstandard frame begins, even if it breaks
/// off.
void append_frames(std::string& text, std::string_view bytes) {
  constexpr std::string_view magic = "\x28\xB5\x2F\xFD";
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                     ZSTD_freeDCtx);
  std::string unpacked(1 << 20, '\0');
  for (auto at = bytes.find(magic); at != std::string_view::npos; at = bytes.find(magic, at + 1)) {
    ZSTD_DCtx_reset(context.get(), ZSTD_reset_session_only);
    ZSTD_inBuffer input{.src = bytes.data(), .size = bytes.size(), .pos = at};
    ZSTD_outBuffer output{.dst = unpacked.data(), .size = unpacked.size(), .pos = 0};
    ZSTD_decompressStream(context.get(), &output, &input);
    text.append(unpacked, 0, output.pos);
  }
}

/// Every byte of the database file and its WAL, used or not, and all that can be unpacked from
/// them.
std::string decoded(const fs::path& file) {
  std::string text;
  for (const auto& path : {file, fs::path(file.native() + "-wal")}) {
    if (!fs::exists(path)) continue;
    const auto bytes = must(read_file(path));
    text += bytes;
    append_frames(text, bytes);
  }
  // A frame can go over several rows.
  std::string joined;
  for (const auto& page : column_in(file, "SELECT bytes FROM payload_pages ORDER BY id"))
    joined += page;
  append_frames(text, joined);
  return text;
}

std::string order_for(const std::string& name) {
  std::string order = R"({"customer":")" + name + R"(","lines":[)";
  for (int line = 0; line < 20; ++line) order += R"({"sku":"FLY-A5","quantity":2500},)";
  return order + "null]}";
}

class ErasedBytes : public StoreInFiles {
 protected:
  void erase(const NewEvent& item) {
    EXPECT_EQ(must(store->upkeep().erase({.event = item.event->id}, now)).count, 1);
  }

  /// Three events that share a commit, and whose replies share the next.
  Parcel deliver_three() {
    Parcel parcel;
    Batch replies;
    for (const std::string name : {"Ada Lovelace", "Grace Hopper", "Emmy Noether"}) {
      parcel.push_back(prepared({.data = order_for(name)}));
      replies.attempts.push_back(success_of(parcel.back(), "Dear " + name + ", thank you."));
    }
    submit(parcel);
    must(store->commit(replies));
    return parcel;
  }

  static void expect_all_but_the_second(const fs::path& file) {
    const auto text = decoded(file);
    for (const std::string name : {"Ada Lovelace", "Emmy Noether"}) {
      EXPECT_TRUE(text.find(order_for(name)) != std::string::npos) << name;
      EXPECT_TRUE(text.find("Dear " + name) != std::string::npos) << name;
    }
    EXPECT_EQ(text.find("Hopper"), std::string::npos);
  }
};

TEST_F(ErasedBytes, OfAnEventThatSharesACommitAreNowhereAndTheOthersAreWhole) {
  const auto parcel = deliver_three();
  ASSERT_EQ(rows_in("payload_blocks"), 2);
  ASSERT_NE(decoded(file()).find(order_for("Grace Hopper")), std::string::npos);

  erase(parcel[1]);
  const auto backup = new_folder();
  must(log->copy_to(backup->path() / "backup.db"));
  expect_all_but_the_second(backup->path() / "backup.db");
  tidy();
  expect_all_but_the_second(file());
  EXPECT_EQ(must(must(log->find_event(parcel[2].event->id))).event.data, order_for("Emmy Noether"));
}

TEST_F(ErasedBytes, LeaveTheWalAfterAKillToo) {
  erase(deliver_three()[1]);
  ASSERT_NE(decoded(file()).find("Hopper"), std::string::npos);
  kill_and_open();
  tidy();
  expect_all_but_the_second(file());
}

TEST_F(ErasedBytes, LeaveTheWalOnceALongReadHasEnded) {
  const auto parcel = deliver_three();
  sqlite3* reader = nullptr;
  sqlite3_open(file().c_str(), &reader);
  ASSERT_EQ(sqlite3_exec(reader, "BEGIN; SELECT * FROM tenants", nullptr, nullptr, nullptr),
            SQLITE_OK);
  erase(parcel[1]);
  EXPECT_EQ(must(store->upkeep().tidy()), Untidiness::blocked);
  sqlite3_close(reader);
  tidy();
  expect_all_but_the_second(file());
}

TEST_F(ErasedBytes, OfAnEarlierVersionAreNowhereEither) {
  log.reset();
  store.reset();
  folder = new_folder();
  sqlite3* old = nullptr;
  sqlite3_open(file().c_str(), &old);
  const auto fixture = must(read_file("tests/store/sqlite/fixtures/version_1.sql"));
  ASSERT_EQ(sqlite3_exec(old, fixture.c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
  sqlite3_close(old);
  open();
  ASSERT_NE(decoded(file()).find("19.90"), std::string::npos);
  const auto id = must(log->list_events({.limit = 1})).at(0).id;
  EXPECT_EQ(must(store->upkeep().erase({.event = id}, now)).count, 1);
  tidy();
  EXPECT_EQ(decoded(file()).find("19.90"), std::string::npos);
}

/// Scattered erasures make SQLite move rows about, which is when it leaves copies of them behind.
TEST_F(ErasedBytes, LeaveNoFragmentHoweverTheErasuresAreScattered) {
  std::mt19937 random(3);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same run each time
  Parcel all;
  for (int commit = 0; commit < 200; ++commit) {
    Parcel parcel;
    for (auto left = 1 + (random() % 2); left > 0; --left) {
      const auto seed = static_cast<std::uint32_t>(all.size());
      all.push_back(parcel.emplace_back(prepared({.data = noise(64 + (random() % 1500), seed)})));
    }
    submit(parcel);
  }
  std::ranges::shuffle(all, random);
  const auto erased = std::span(all).first(all.size() * 3 / 4);
  for (const auto& item : erased) erase(item);
  tidy();

  const auto text = decoded(file());
  for (const auto& item : erased) {
    const std::string_view data = item.event->data;
    for (std::size_t at = 0; at + 16 <= data.size(); at += 128)
      ASSERT_EQ(text.find(data.substr(at, 16)), std::string::npos);
  }
  for (const auto& item : std::span(all).subspan(erased.size()))
    ASSERT_EQ(must(must(log->find_event(item.event->id))).event.data, item.event->data);
}

TEST_F(ErasedBytes, GoBackToTheDiskInSteps) {
  for (std::uint32_t seed = 0; seed < 8; ++seed)
    deliver({prepared({.data = noise(2'000'000, seed)})});
  const auto kept = prepared({.data = noise(100'000, 99)});
  submit({kept});
  open();
  ASSERT_GT(fs::file_size(file()), 16'000'000);

  for (PurgeStep step{.next = 0}; step.next;) {
    step = must(store->upkeep().expire_payloads(*step.next, now + 1s, now));
    EXPECT_LE(step.removed, 3) << "a step is short, however large the events are";
  }
  EXPECT_GT(tidy(), 2);
  EXPECT_LT(fs::file_size(file()), 2'000'000);
  EXPECT_EQ(must(must(log->find_event(kept.event->id))).event.data, kept.event->data);
}

}  // namespace
}  // namespace hookspool

#include "hookspool/store/sqlite/store.hpp"

#include <sqlite3.h>

#include "hookspool/config/files.hpp"
#include "store/contract.hpp"

namespace hookspool {
namespace {

namespace fs = std::filesystem;

StoreOpener make_sqlite_database() {
  const auto folder =
      std::make_shared<TemporaryFolder>(must(TemporaryFolder::create("hookspool-test")));
  return [folder] { return must(open_sqlite_store(folder->path())); };
}

INSTANTIATE_TEST_SUITE_P(Sqlite, StoreContract,
                         testing::Values(StoreKind{"sqlite", make_sqlite_database}));

class SqliteStoreTest : public testing::Test {
 protected:
  /// Runs `sql` as an outside tool would, and returns the last value that it gave.
  std::string outside(const std::string& sql) {
    sqlite3* connection = nullptr;
    std::string value;
    const auto keep = [](void* out, int /*count*/, char** values, char** /*names*/) {
      *static_cast<std::string*>(out) = *values;
      return 0;
    };
    EXPECT_EQ(sqlite3_open(file.c_str(), &connection), SQLITE_OK);
    EXPECT_EQ(sqlite3_exec(connection, sql.c_str(), keep, &value, nullptr), SQLITE_OK);
    sqlite3_close(connection);
    return value;
  }

  /// Why the file does not open. It must be left as it was.
  std::string refusal() {
    const auto before = must(read_file(file));
    auto detail = detail_of(open_sqlite_store(folder.path()));
    EXPECT_EQ(must(read_file(file)), before);
    return detail;
  }

  TemporaryFolder folder = must(TemporaryFolder::create("hookspool-test"));
  fs::path file = folder.path() / "hookspool.db";
};

TEST_F(SqliteStoreTest, MakesAPrivateVersionedWalFile) {
  const auto store = must(open_sqlite_store(folder.path()));
  for (const auto& entry : fs::directory_iterator(folder.path())) {
    EXPECT_EQ(entry.status().permissions(), fs::perms::owner_read | fs::perms::owner_write)
        << entry;
  }
  EXPECT_EQ(outside("PRAGMA user_version"), "1");
  EXPECT_EQ(outside("PRAGMA journal_mode"), "wal");
  EXPECT_EQ(outside("PRAGMA auto_vacuum"), "2");
}

TEST_F(SqliteStoreTest, RefusesASecondOwnerUntilTheFirstIsGone) {
  auto first = must(open_sqlite_store(folder.path()));
  EXPECT_THAT(detail_of(open_sqlite_store(folder.path())), HasSubstr("Another hookspool is using"));
  first.reset();
  EXPECT_TRUE(open_sqlite_store(folder.path()));
}

TEST_F(SqliteStoreTest, RefusesANewerSchema) {
  must(open_sqlite_store(folder.path()));
  outside("PRAGMA user_version = 99");
  EXPECT_THAT(refusal(), AllOf(HasSubstr("schema version 99"), HasSubstr("newer release")));
}

TEST_F(SqliteStoreTest, RefusesAnotherProgramsDatabase) {
  outside("CREATE TABLE invoices (id)");
  EXPECT_THAT(refusal(), HasSubstr("another program's database"));
}

TEST_F(SqliteStoreTest, RefusesWhatIsNoDatabase) {
  must(write_private_file(file, std::string(8192, 'x')));
  EXPECT_THAT(refusal(), HasSubstr("restore it from a backup"));
}

}  // namespace
}  // namespace hookspool

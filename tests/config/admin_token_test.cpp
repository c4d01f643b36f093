#include "hookspool/config/admin_token.hpp"

#include "hookspool/config/files.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

namespace fs = std::filesystem;

class AdminTokenTest : public testing::Test {
 protected:
  TemporaryFolder folder = must(TemporaryFolder::create("hookspool-test"));
  fs::path file = folder.path() / "admin.token";
};

TEST_F(AdminTokenTest, IsMadeOnceForTheOwnerAlone) {
  const auto token = must(load_admin_token({}, folder.path()));
  EXPECT_GE(token.reveal().size(), 32);
  EXPECT_EQ(fs::status(file).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_EQ(must(load_admin_token({}, folder.path())).reveal(), token.reveal());
}

TEST_F(AdminTokenTest, FromTheEnvironmentIsNotWrittenDown) {
  EXPECT_EQ(must(load_admin_token({{"HOOKSPOOL_ADMIN_TOKEN", "mine"}}, folder.path())).reveal(),
            "mine");
  EXPECT_FALSE(fs::exists(file));
}

TEST_F(AdminTokenTest, IsNotMadeWhenItsNamedFileIsMissing) {
  const auto named = folder.path() / "secret";
  const Environment environment{{"HOOKSPOOL_ADMIN_TOKEN_FILE", named}};
  EXPECT_THAT(detail_of(load_admin_token(environment, folder.path())),
              HasSubstr("HOOKSPOOL_ADMIN_TOKEN_FILE: Cannot read"));
  must(write_private_file(named, "mine\n"));
  EXPECT_EQ(must(load_admin_token(environment, folder.path())).reveal(), "mine");
  EXPECT_EQ(admin_token_source(environment, folder.path()), named.string());
  EXPECT_FALSE(fs::exists(file));
}

TEST_F(AdminTokenTest, MayBeSavedByAnEditorButNotEmpty) {
  must(write_private_file(file, "\xEF\xBB\xBFtyped\r\n"));
  EXPECT_EQ(must(load_admin_token({}, folder.path())).reveal(), "typed");
  must(write_private_file(file, "\n"));
  EXPECT_THAT(detail_of(load_admin_token({}, folder.path())), HasSubstr("admin.token"));
}

}  // namespace
}  // namespace hookspool

#include "hookspool/config/sources.hpp"

#include <regex>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/config/options.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

using namespace std::string_literals;

class SettingsTest : public testing::Test {
 protected:
  Result<Settings> load(std::string_view text, Sources sources = {}) {
    sources.file = folder.path() / "s.toml";
    must(write_private_file(sources.file, text));
    return load_settings(sources);
  }

  TemporaryFolder folder = must(TemporaryFolder::create("hookspool-test"));
};

TEST(Settings, DefaultToTheContract) {
  const auto settings = must(load_settings({}));
  EXPECT_EQ(settings.listen.text(), "127.0.0.1:8470");
  EXPECT_EQ(settings.admin_listen.text(), "127.0.0.1:8471");
  EXPECT_THAT(settings.allow_net, IsEmpty());
  EXPECT_FALSE(settings.allow_http);
  EXPECT_THAT(settings.reference_fields, ElementsAre("order_ref", "order_id"));
  EXPECT_EQ(settings.limits.max_body_bytes, 8'388'608);
  EXPECT_EQ(settings.limits.max_batch_bytes, 33'554'432);
  EXPECT_EQ(settings.limits.max_batch_events, 1000);
  EXPECT_EQ(settings.limits.max_json_depth, 256);
  EXPECT_EQ(settings.limits.max_header_bytes, 32'768);
  EXPECT_EQ(settings.limits.max_url_length, 2048);
  EXPECT_EQ(settings.limits.max_description_length, 500);
  EXPECT_EQ(settings.shutdown_grace, 30s);
}

TEST_F(SettingsTest, AFlagBeatsAVariableWhichBeatsTheFile) {
  Sources sources{.environment = {{"STATE_DIRECTORY", "/unit"}}};
  EXPECT_EQ(must(load("", sources)).data_dir, "/unit");
  EXPECT_EQ(must(load("data_dir = '/file'", sources)).data_dir, "/file");
  sources.environment["HOOKSPOOL_DATA_DIR"] = "/variable";
  EXPECT_EQ(must(load("data_dir = '/file'", sources)).data_dir, "/variable");
  sources.flags["data_dir"] = {"/flag"};
  EXPECT_EQ(must(load("data_dir = '/file'", sources)).data_dir, "/flag");
}

TEST_F(SettingsTest, ACommaDividesUrlsAndNotTheirHosts) {
  const auto urls =
      must(load("outbox = ['postgres://u:p,q@a,b/x, postgresql://c/y,', 'postgres:///z']")).outbox;
  ASSERT_EQ(urls.size(), 3);
  EXPECT_EQ(urls[0].reveal(), "postgres://u:p,q@a,b/x");
  EXPECT_EQ(urls[1].reveal(), "postgresql://c/y");
}

TEST_F(SettingsTest, ACommaDividesConnectionStringsAndNotAServerFromItsPort) {
  const auto urls = must(load("outbox = 'odbc:DSN=a;Server=db,1433, odbc:DSN=b'")).outbox;
  ASSERT_EQ(urls.size(), 2);
  EXPECT_EQ(urls[0].reveal(), "odbc:DSN=a;Server=db,1433");
}

TEST_F(SettingsTest, AListIsReplacedWhole) {
  EXPECT_THAT(must(load("reference_fields = []")).reference_fields, IsEmpty());
  EXPECT_THAT(
      must(load("reference_fields = ['a']", {.flags = {{"reference_fields", {"b, c", "d"}}}}))
          .reference_fields,
      ElementsAre("b", "c", "d"));
}

TEST_F(SettingsTest, APathInTheFileStartsFromItsFolder) {
  EXPECT_EQ(must(load("ca_file = 'ca.pem'")).ca_file, folder.path() / "ca.pem");
}

TEST_F(SettingsTest, AFileFromWindowsGivesTheSameSettings) {
  const std::string text = "ALLOW_HTTP = true\r\nmax-body-bytes = \"1 MiB\"\r\n";
  std::string utf16 = "\xFF\xFE";
  for (const char c : text) utf16 += {c, '\0'};
  for (const auto& bytes : {"\xEF\xBB\xBF" + text, utf16}) {
    EXPECT_TRUE(must(load(bytes)).allow_http);
    EXPECT_EQ(must(load(bytes)).limits.max_body_bytes, 1'048'576);
  }
}

TEST_F(SettingsTest, AMistakeHasItsPlaceAndWhatToChange) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"\nalow_net = []", "s.toml:2: `alow_net`: This key is not known. Did you mean `allow_net`?"},
      {"listen = '8470'", "s.toml:1: `listen`: \"8470\" is not an IP address and a port"},
      {"log_level = 'warning'", "Did you mean `warn`?"},
      {"listen = ['a', 'b']", "one value"},
      {"allow_http = 'maybe'", "true or false"},
      {"max_body_bytes = '8MB'", "KiB or MiB"},
      {"max_batch_events = 0", "from 1 to"},
      {"read_timeout = '0s'", "longer than 0s"},
      {"payload_retention = '0s'", "longer than 0s"},
      {"payload_retention = '31d'", "Shorten payload_retention, or raise retention."},
      {"data_dir = ''", "empty"},
      {"data_dir = '~/spool'", "whole path"},
      {"[server]\nlisten = '127.0.0.1:1'", "s.toml:1: `server`: The settings have no sections"},
      {"admin_token = 'x'", "HOOKSPOOL_ADMIN_TOKEN"},
      {"allow_http = true\nallow-http = false", "s.toml:2: `allow-http`: This key is given twice"},
      {"\n# M\xFCller", "s.toml:2: The text is not UTF-8"},
      {"\nlisten = 127.0.0.1:1", "s.toml:2: "},
  };
  for (const auto& [text, expected] : cases)
    EXPECT_THAT(detail_of(load(text)), HasSubstr(expected));

  EXPECT_THAT(detail_of(load("listen = 'x'", {.flags = {{"listen", {"127.0.0.1:1"}}}})),
              HasSubstr("s.toml:1"));
  EXPECT_THAT(detail_of(load_settings({.flags = {{"allow_net", {"lan"}}}})),
              HasSubstr("--allow-net: "));
  EXPECT_THAT(detail_of(load_settings({.environment = {{"HOOKSPOOL_LOG_FORMAT", "xml"}}})),
              HasSubstr("HOOKSPOOL_LOG_FORMAT: "));
  EXPECT_THAT(detail_of(load_settings({.environment = {{"HOOKSPOOL_CONFIG", "none.toml"}}})),
              HasSubstr("Cannot read none.toml"));
}

TEST(Settings, AMisspeltVariableGetsAWarning) {
  EXPECT_THAT(
      unknown_variables({{"HOOKSPOOL_DATADIR", "x"}, {"HOOKSPOOL_LISTEN", "x"}, {"HOME", "x"}}),
      ElementsAre("HOOKSPOOL_DATADIR is no setting. Did you mean `HOOKSPOOL_DATA_DIR`?"));
}

TEST(Settings, NoVariableThatTheManualNamesGetsAWarning) {
  auto pages = must(list_files("docs", ".md"));
  for (const auto& guide : must(list_files("docs/guides", ".md"))) pages.push_back(guide);
  pages.insert(pages.end(), {"README.md", "Containerfile", "config/compose.yaml"});
  const std::regex variable("HOOKSPOOL_[A-Z_]+");
  Environment named;
  for (const auto& page : pages) {
    const auto text = must(read_file(page));
    for (std::sregex_iterator match(text.begin(), text.end(), variable), end; match != end; ++match)
      named[match->str()] = "x";
  }
  EXPECT_TRUE(named.contains("HOOKSPOOL_URL"));
  EXPECT_THAT(unknown_variables(named), IsEmpty());
}

class SecretFileTest : public SettingsTest {
 protected:
  Result<Settings> load_from(const std::string& variable, std::string_view text,
                             Sources sources = {}) {
    must(write_private_file(secret, text));
    sources.environment[variable] = secret;
    return load("database = 'postgres://settings'", sources);
  }

  std::string secret = folder.path() / "secret";
};

TEST_F(SecretFileTest, RanksLikeItsVariable) {
  const auto database = [&](const Sources& sources) {
    const auto settings = must(load_from("HOOKSPOOL_DATABASE_FILE", "postgres://own\r\n", sources));
    return settings.database.value_or(Secret()).reveal();
  };
  EXPECT_EQ(database({}), "postgres://own");
  EXPECT_EQ(database({.flags = {{"database", {"postgres://flag"}}}}), "postgres://flag");
}

TEST_F(SecretFileTest, HasOneOutboxOnEachLine) {
  const auto settings =
      must(load_from("HOOKSPOOL_OUTBOX_FILE", "postgres://a,b/erp\r\n\npostgres://c/shop\n"));
  ASSERT_EQ(settings.outbox.size(), 2);
  EXPECT_EQ(settings.outbox[0].reveal(), "postgres://a,b/erp");
  EXPECT_EQ(settings.outbox[1].reveal(), "postgres://c/shop");
}

TEST_F(SecretFileTest, IsRefusedIfItLeavesTheValueInDoubt) {
  const std::string variable = "HOOKSPOOL_DATABASE_FILE";
  EXPECT_THAT(detail_of(load_from(variable, "\n")), HasSubstr(secret + " is empty"));
  EXPECT_THAT(detail_of(load_from(variable, "postgres://a\npostgres://b")),
              HasSubstr("several lines"));
  EXPECT_THAT(detail_of(load_from(variable, "postgres://a",
                                  {.environment = {{"HOOKSPOOL_DATABASE", "postgres://b"}}})),
              HasSubstr("are both set"));
}

TEST_F(SettingsTest, TheExampleAndTheManualHaveEveryOptionWithItsDefault) {
  const auto example =
      std::regex_replace(must(read_file("config/hookspool.toml")), std::regex("\n# "), "\n");
  EXPECT_TRUE(load(example));
  const auto bare = std::regex_replace(example, std::regex(R"([" \[\]])"), "");
  const auto manual = must(read_file("docs/settings.md"));
  for (const auto& option : options()) {
    EXPECT_THAT(bare, HasSubstr(fmt::format("\n{}={}\n", option.name, option.default_text)));
    const auto shown =
        option.default_text.empty() ? "none"s : fmt::format("`{}`", option.default_text);
    EXPECT_THAT(manual, HasSubstr(fmt::format("| `{}` | {} |", option.name, shown)));
  }
}

}  // namespace
}  // namespace hookspool

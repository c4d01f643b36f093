#include "hookspool/store/postgres/connection.hpp"

#include <future>

#include "support/postgres.hpp"

namespace hookspool::postgres {
namespace {

class PostgresConnection : public testing::Test {
 protected:
  TestDatabase database;
  Connection connection{{.url = database.url()}};
};

TEST_F(PostgresConnection, CarriesValuesAndArraysBothWays) {
  const std::string bytes("a\0\xff", 3);
  Array numbers(Type::bigint);
  Array texts(Type::bytea);
  numbers.add(-5);
  numbers.add(std::optional<Time>());
  texts.add(bytes);
  texts.add("");
  auto rows =
      must(connection.query("SELECT n, t, $3, (-2)::smallint, '1970-01-01 00:00:01Z'::timestamptz"
                            " FROM unnest($1::bigint[], $2::bytea[]) AS u(n, t)",
                            numbers, texts, true));

  ASSERT_TRUE(rows.step());
  EXPECT_EQ(rows.next<int>(), -5);
  EXPECT_EQ(rows.next<std::string>(), bytes);
  EXPECT_TRUE(rows.next<bool>());
  EXPECT_EQ(rows.next<int>(), -2);
  EXPECT_EQ(rows.next<Time>(), Time(1s));
  ASSERT_TRUE(rows.step());
  EXPECT_EQ(rows.next<std::optional<int>>(), std::nullopt);
  EXPECT_EQ(rows.next<std::optional<std::string>>(), std::nullopt);
  EXPECT_FALSE(rows.step());
  EXPECT_EQ(must(connection.ask<int>("SELECT cardinality($1::text[])", Array(Type::text))), 0);
}

TEST_F(PostgresConnection, KeepsNothingOfStatementsOfWhichOneFails) {
  must(connection.run_script("CREATE TABLE t (n bigint PRIMARY KEY)"));
  const std::string_view insert = "INSERT INTO t VALUES ($1)";
  const std::string_view count = "SELECT count(*) FROM t";
  const std::array statements{Statement(insert, 12345), Statement(insert, 12345), Statement(count)};

  EXPECT_THAT(detail_of(connection.run(statements)),
              AllOf(HasSubstr("duplicate key"), Not(HasSubstr("12345"))));
  EXPECT_EQ(connection.error_state(), "23505");
  EXPECT_EQ(must(connection.ask<int>(count)), 0);
  EXPECT_EQ(must(connection.query(insert, 1)).changed(), 1);
}

TEST_F(PostgresConnection, RunsTheVictimOfADeadlockAgain) {
  const auto lock_both = [&](int first, int second) {
    Connection own({.url = database.url(), .setup = "SET deadlock_timeout = '50ms'"});
    const std::string_view lock = "SELECT pg_advisory_xact_lock($1)";
    return own.run(std::array{Statement(lock, first), Statement("SELECT pg_sleep(0.3)"),
                              Statement(lock, second)});
  };
  auto other = std::async(std::launch::async, lock_both, 1, 2);
  EXPECT_TRUE(lock_both(2, 1));
  EXPECT_TRUE(other.get());
}

TEST_F(PostgresConnection, GivesUpOnASlowCallAndTakesTheNext) {
  Connection hasty({.url = database.url(), .timeout = 500ms, .setup = "SET statement_timeout = 0"});
  EXPECT_THAT(detail_of(hasty.query("SELECT pg_sleep(60)")), HasSubstr("no answer within 500ms"));
  EXPECT_EQ(must(hasty.ask<int>("SELECT 1")), 1);
}

TEST_F(PostgresConnection, NeverCommitsWithoutWaitingForTheDisk) {
  const auto setting_with = [&](const std::string& asked) {
    const auto url = database.url().reveal() + "?options=-csynchronous_commit%3D" + asked;
    return must(Connection({.url = Secret(url)}).ask<std::string>("SHOW synchronous_commit"));
  };
  EXPECT_EQ(setting_with("off"), "on");
  EXPECT_EQ(setting_with("remote_apply"), "remote_apply");
}

TEST_F(PostgresConnection, HearsNotificationsUntilItIsInterrupted) {
  connection.listen("News");
  EXPECT_TRUE(must(connection.wait(1h)).has_gap);
  must(Connection({.url = database.url()}).query("SELECT pg_notify('News', 'hello')"));
  EXPECT_EQ(must(connection.wait(1h)).notifications.at(0).payload, "hello");
  EXPECT_THAT(must(connection.wait(1ms)).notifications, IsEmpty());
  connection.interrupt();
  EXPECT_THAT(must(connection.wait(1h)).notifications, IsEmpty());
}

TEST_F(PostgresConnection, ShowsNoPasswordInAnError) {
  const std::string url = database.url().reveal();
  for (const auto* password : {"hunter2", "x@hunter2", "hunter2/x", "hunter2%zz"}) {
    const auto wrong =
        fmt::format("postgres://hookspool:{}{}", password, url.substr(url.find('@')));
    EXPECT_THAT(detail_of(Connection({.url = Secret(wrong)}).query("SELECT 1")),
                Not(HasSubstr("hunter2")));
    EXPECT_THAT(describe_url(Secret(wrong)), Not(HasSubstr("hunter2")));
  }
}

TEST(PostgresRestart, CostsNoCallOnceTheServerIsBack) {
  TestServer server;
  Connection idle({.url = server.url()});
  Connection busy({.url = server.url()});
  idle.listen("news");
  must(idle.wait(0s));
  must(idle.query("SELECT 1"));
  must(busy.query("SELECT 1"));

  server.stop();
  EXPECT_EQ(error_of(busy.query("SELECT 1")).code, Code::store_unavailable);
  server.start();

  EXPECT_EQ(must(idle.ask<int>("SELECT 1")), 1);
  EXPECT_TRUE(must(idle.wait(1h)).has_gap);
  must(busy.query("NOTIFY news"));
  EXPECT_EQ(must(idle.wait(1h)).notifications.size(), 1);
}

}  // namespace
}  // namespace hookspool::postgres

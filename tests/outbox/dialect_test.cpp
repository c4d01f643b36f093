#include "../../src/outbox/odbc/dialect.hpp"

#include <cstdio>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include "../../src/outbox/odbc/statements.hpp"
#include "hookspool/outbox/schema.hpp"

namespace hookspool::outbox::odbc {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

/// What is said of the dialect mysql once `old` has been replaced in it.
std::string complaint_after(std::string_view old, std::string_view changed) {
  std::string text(
      std::ranges::find(builtin_dialect_files(), "mysql.toml", &EmbeddedFile::name)->text);
  text.replace(text.find(old), old.size(), changed);
  const auto parsed = Dialect::parse(text, "own.toml");
  return parsed ? "It was accepted." : parsed.error().detail;
}

/// Whether sqlfluff can parse `sql` as T-SQL.
bool parses_as_tsql(const std::string& sql) {
  // NOLINTNEXTLINE(cert-env33-c,bugprone-command-processor): the command is a constant
  FILE* parser = popen("sqlfluff parse --dialect tsql --templater raw - >/dev/null", "w");
  if (parser == nullptr) return false;
  fmt::print(parser, "{}", sql);
  return pclose(parser) == 0;
}

TEST(Dialect, IsChosenByTheServersName) {
  EXPECT_EQ(dialect_of_dbms("MariaDB").value()->name, "mysql");
  EXPECT_EQ(dialect_of_dbms("MySQL").value()->name, "mysql");
  EXPECT_EQ(dialect_of_dbms("PostgreSQL").value()->name, "postgres");
  EXPECT_EQ(dialect_of_dbms("Microsoft SQL Server").value()->name, "sqlserver");
  EXPECT_THAT(dialect_of_dbms("Oracle").error().detail, HasSubstr("HookspoolDialect=FILE.toml"));
}

TEST(Dialect, AMistakeInAFileIsNamedWithItsPlace) {
  EXPECT_THAT(complaint_after("(PRIMARY) WHERE {condition}'''\nmark", "(PRIMARY)'''\nmark"),
              ContainsRegex("own.toml:[0-9]+: `delete`: .*placeholder .condition."));
  EXPECT_THAT(complaint_after("X'{value}'", "X'{value}{valeu}'"),
              HasSubstr("{valeu} is not known"));
  EXPECT_THAT(complaint_after("\nkey_hash =", "\n#"),
              HasSubstr("`expressions.key_hash` is missing"));
  EXPECT_THAT(complaint_after("\nsurvey =", "\nsurvy ="), HasSubstr("survey"));
  EXPECT_THAT(complaint_after("\"UTF-8\"", "\"latin1\""), HasSubstr("Write UTF-8"));
}

TEST(Dialect, WhatIsFilledInIsNotFilledAgain) {
  EXPECT_EQ(fill("{a} {b} {fn x} {} {c", {{"a", "{b}"}, {"b", "2"}}), "{b} 2 {fn x} {} {c");
}

TEST(Dialect, HalfASurrogatePairIsNoText) {
  const Statements sql(load_dialect("sqlserver").value(), "t");
  EXPECT_EQ(sql.decode(std::string("\x3d\xd8\x00\xde", 4)).value(), "\U0001F600");
  EXPECT_FALSE(sql.decode("\x3d\xd8"));
}

// Each piece is parsed once, with short fillings. Whole queries would take sqlfluff over a minute.
TEST(Dialect, SqlfluffParsesTheDialectOfSqlServer) {
  const Dialect dialect = *load_dialect("sqlserver").value();
  auto pieces = dialect.session;
  pieces.insert(pieces.end(), {dialect.schema, dialect.claim_turn, dialect.select, dialect.lock,
                               dialect.remove, dialect.mark, dialect.survey});
  for (const auto& condition : {dialect.waiting, dialect.marked})
    pieces.push_back("SELECT id FROM t WHERE " + condition);
  for (const auto& value : {dialect.to_bytes, dialect.from_bytes, dialect.hex_bytes, dialect.size,
                            dialect.time, dialect.trim, dialect.key_hash, dialect.content_hash})
    pieces.push_back("SELECT " + value);
  auto script = fill(fmt::format("{}\nGO\n", fmt::join(pieces, "\nGO\n")), {{"table", "t"},
                                                                            {"columns", "id"},
                                                                            {"condition", "id = 1"},
                                                                            {"count", "5"},
                                                                            {"value", "v"},
                                                                            {"created_at", "c"},
                                                                            {"tenant", "a"},
                                                                            {"ordering_key", "k"}});

  // The grammar of Debian's sqlfluff 1.4 lacks these four statements.
  for (const std::string_view unknown :
       {"SET LOCK_TIMEOUT 2000\nGO\n", "SET DEADLOCK_PRIORITY LOW\nGO\n",
        "SET TEXTSIZE 2147483647\nGO\n", "ALTER TABLE t SET (LOCK_ESCALATION = DISABLE);"})
    script.erase(script.find(unknown), unknown.size());
  EXPECT_TRUE(parses_as_tsql(script)) << script;
  EXPECT_FALSE(parses_as_tsql("SELECT id FROM t WITH (READPAST WHERE\n"));
}

}  // namespace
}  // namespace hookspool::outbox::odbc

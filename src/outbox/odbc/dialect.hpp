#pragma once

#include <initializer_list>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/error.hpp"

namespace hookspool::outbox::odbc {

/// The SQL that differs between databases. docs/dialects.md says what each member must do.
struct Dialect {
  /// `file` is for messages, and gives the dialect its name.
  [[nodiscard]] static Result<Dialect> parse(std::string text, const std::string& file);

  std::string name;
  /// The names by which drivers know such a server.
  std::vector<std::string> dbms;
  /// The encoding of the bytes that `to_bytes` gives and `from_bytes` takes.
  std::string encoding;
  std::string schema;
  std::string after_schema;
  std::vector<std::string> session;
  /// The numbers and SQLSTATEs of the errors which say that a write has met another's lock.
  std::vector<std::string> busy;

  // Statements.
  std::string claim_turn;
  std::string select;
  std::string lock;
  std::string remove;
  std::string mark;
  std::string survey;
  std::string find_faults;

  // Expressions.
  std::string waiting;
  std::string marked;
  std::string to_bytes;
  std::string from_bytes;
  std::string hex_bytes;
  std::string size;
  std::string time;
  std::string trim;
  std::string key_hash;
  std::string content_hash;

  /// What to change, by an error's number or its SQLSTATE.
  std::map<std::string, std::string, std::less<>> advice;
};

using Fillings = std::initializer_list<std::pair<std::string_view, std::string_view>>;

/// Replaces each `{name}` of `pattern` that `fillings` has. What is filled in is not looked at.
[[nodiscard]] std::string fill(std::string_view pattern, Fillings fillings);

/// The built-in dialect of that name, or the one in the file if `name` ends in `.toml`.
[[nodiscard]] Result<std::shared_ptr<const Dialect>> load_dialect(std::string_view name);

/// The built-in dialect for a server that its driver calls `dbms`.
[[nodiscard]] Result<std::shared_ptr<const Dialect>> dialect_of_dbms(std::string_view dbms);

}  // namespace hookspool::outbox::odbc

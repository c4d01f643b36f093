#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include "answers.hpp"
#include "hookspool/config/files.hpp"
#include "support/postgres.hpp"

namespace hookspool::comparison {

/// The two stores have given different answers. The message has the call and both answers.
class Mismatch : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A SQLite store and a PostgreSQL store that are given the same calls.
class StorePair {
 public:
  StorePair() { reopen(); }

  void reopen();

  /// Makes one call of both stores, and returns SQLite's answer. Throws `Mismatch` if PostgreSQL's
  /// is another. `call` takes a `Store&` and its `LogReader&`.
  template <class Call>
  auto ask(std::string_view what, Call call) {
    auto answer = call(*sqlite_.store, *sqlite_.log);
    compare(what, spell(answer), spell(call(*postgres_.store, *postgres_.log)));
    return answer;
  }

 private:
  struct Opened {
    std::unique_ptr<Store> store;
    std::unique_ptr<LogReader> log;
  };

  static void compare(std::string_view what, const Json& sqlite, const Json& postgres);

  TemporaryFolder folder_ = must(TemporaryFolder::create("hookspool-test"));
  TestDatabase database_;
  Opened sqlite_;
  Opened postgres_;
};

}  // namespace hookspool::comparison

#pragma once

#include <array>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <stdexcept>
#include <string>

#include <fmt/format.h>

#include "hookspool/store/postgres/connection.hpp"
#include "support/results.hpp"

namespace hookspool {

/// A PostgreSQL in a temporary folder. Tests run from the checkout, where its script is.
class TestServer {
 public:
  TestServer() : folder_(shell("mktemp -d -t hookspool-postgres-XXXXXX")) { start(); }
  TestServer(const TestServer&) = delete;
  TestServer& operator=(const TestServer&) = delete;
  ~TestServer() {
    try {
      shell("scripts/postgres remove " + folder_);
    } catch (const std::runtime_error& error) {
      ADD_FAILURE() << error.what();
    }
  }

  void start() { url_ = shell(fmt::format("scripts/postgres start {} fsync=off", folder_)); }
  void stop() { shell("scripts/postgres stop " + folder_); }
  [[nodiscard]] Secret url() const { return Secret(url_); }

 private:
  /// Returns the first line that the command prints.
  static std::string shell(const std::string& command) {
    // NOLINTNEXTLINE(cert-env33-c, bugprone-command-processor): the tests' own script
    FILE* output = popen(command.c_str(), "r");
    if (output == nullptr) throw std::runtime_error("cannot run " + command);
    std::array<char, 512> line{};
    const std::string text = fgets(line.data(), line.size(), output) == nullptr ? "" : line.data();
    if (pclose(output) != 0) throw std::runtime_error("failed: " + command);
    return text.substr(0, text.find('\n'));
  }

  std::string folder_;
  std::string url_;
};

/// An empty database on the server that scripts/test started, or else on one of this process.
class TestDatabase {
 public:
  /// `options` are those of CREATE DATABASE.
  explicit TestDatabase(std::string_view options = "")
      : name_(fmt::format("test_{}_{}", std::random_device()(), std::random_device()())) {
    must(server_.run_script(fmt::format("CREATE DATABASE {} {}", name_, options)));
  }
  TestDatabase(const TestDatabase&) = delete;
  TestDatabase& operator=(const TestDatabase&) = delete;
  ~TestDatabase() { EXPECT_TRUE(server_.run_script("DROP DATABASE " + name_ + " WITH (FORCE)")); }

  [[nodiscard]] Secret url() const {
    const std::string server = server_url().reveal();
    return Secret(server.substr(0, server.rfind('/') + 1) + name_);
  }

 private:
  static Secret server_url() {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): no test sets a variable
    if (const char* url = std::getenv("TEST_POSTGRES_URL")) return Secret(url);
    static const TestServer own;
    return own.url();
  }

  std::string name_;
  postgres::Connection server_{{.url = server_url()}};
};

}  // namespace hookspool

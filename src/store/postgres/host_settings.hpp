#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool::postgres {

/// libpq's settings for a connection to one host, by keyword. They may include the password.
class HostSettings {
 public:
  /// One for each host of `url`, in its order. The PG* variables and a service file count as they
  /// do for libpq. `application_name` is used unless the URL has one.
  [[nodiscard]] static Result<std::vector<HostSettings>> of(const Secret& url,
                                                            const std::string& application_name);

  /// Empty if the keyword is not set.
  [[nodiscard]] std::string get(std::string_view keyword) const;
  void set(const std::string& keyword, std::string value) { values_[keyword] = std::move(value); }

  /// The argument for `PQconnectdb`.
  [[nodiscard]] Secret connection_string() const;

  /// The names and values that the keyword `options` sets with `-c` or `--`.
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> server_options() const;

 private:
  void choose_tls_files();

  std::map<std::string, std::string, std::less<>> values_;
};

}  // namespace hookspool::postgres

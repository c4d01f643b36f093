#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "hookspool/config/settings.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// One setting, as a flag, an environment variable and a key of the file all give it.
struct Option {
  enum class Kind : std::uint8_t {
    value,
    /// In the file, a relative one starts from the file's folder.
    path,
    /// Its flag needs no value.
    toggle,
    /// Its flag may be repeated, and any of its texts may hold several items, with commas between.
    list,
    /// The same, of PostgreSQL URLs. These may have commas of their own, between hosts.
    url_list,
  };

  /// The key in the file.
  std::string_view name;
  Kind kind;
  std::string_view default_text;
  /// Such as `HOST:PORT`.
  std::string_view value_name;
  std::string_view help;
  /// Stores a value, or adds an item to a list.
  Result<> (*set)(Settings& settings, std::string_view text);

  /// Such as `--data-dir`.
  [[nodiscard]] std::string flag() const;
  /// Such as `HOOKSPOOL_DATA_DIR`.
  [[nodiscard]] std::string variable() const;
};

[[nodiscard]] std::span<const Option> options();

}  // namespace hookspool

#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "hookspool/config/settings.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// The flag for a setting or a field: `data_dir` gives `--data-dir`.
[[nodiscard]] std::string flag_of(std::string_view name);

/// Describes one setting, which can be given as a flag, as an environment variable or as a key of
/// the settings file.
struct Option {
  enum class Kind : std::uint8_t {
    value,
    /// A path. In the settings file, a relative path starts from that file's folder.
    path,
    /// True or false. Its flag needs no value.
    toggle,
    /// A list. Its flag may be repeated, and each value may hold several items,
    /// with commas between.
    list,
    /// A list of PostgreSQL URLs. It is like `list`, but a URL may have commas of its own,
    /// between its hosts.
    url_list,
  };

  /// The key in the file.
  std::string_view name;
  Kind kind;
  std::string_view default_text;
  /// What stands for the value in the help, such as `HOST:PORT`.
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

#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"

namespace hookspool {

struct Flag {
  /// Such as `--data-dir`.
  std::string name;
  /// What the help calls the value, such as `DIR`. Empty if the flag takes no value, and its value
  /// in `Arguments` is then "true".
  std::string value_name;
  std::string help;
  /// The value may also be given alone, without the flag's name.
  bool is_operand = false;
  bool is_required = false;
  /// An operand that takes all the words that are left.
  bool takes_many = false;
  /// The name of a flag that cannot be given with this one. If this one is required, that flag
  /// can be given in its place.
  std::string excludes;
};

struct Arguments {
  /// The values that were given for each flag, by the flag's name.
  std::map<std::string, std::vector<std::string>, std::less<>> given;

  [[nodiscard]] std::optional<std::string> last(std::string_view flag) const {
    const auto found = given.find(flag);
    return found == given.end() ? std::nullopt : std::optional(found->second.back());
  }

  [[nodiscard]] bool has(std::string_view flag) const { return given.contains(flag); }

  [[nodiscard]] std::vector<std::string> all(std::string_view flag) const {
    const auto found = given.find(flag);
    return found == given.end() ? std::vector<std::string>() : found->second;
  }

  /// Parses the flag's last value with `parse`, a function from text to a `Result<T>`. Returns
  /// nothing if the flag was not given.
  template <class Parse, class T = std::invoke_result_t<Parse, std::string_view>::value_type>
  [[nodiscard]] Result<std::optional<T>> read(std::string_view flag, Parse parse) const {
    const auto text = last(flag);
    if (!text) return std::nullopt;
    auto parsed = parse(*text);
    if (!parsed) return invalid(std::string(flag) + ": " + parsed.error().detail);
    return std::optional<T>(*std::move(parsed));
  }
};

/// A subcommand. It describes its flags as data, so that only one file has to compile CLI11.
struct Command {
  std::string name;
  std::string summary;
  std::string examples;
  std::vector<Flag> flags;
  /// A command has either `run` or `subcommands`.
  std::function<Result<>(const Arguments&)> run;
  std::vector<Command> subcommands;
};

// Each command is defined in the file of its name, in commands/.
[[nodiscard]] Command serve_command();
[[nodiscard]] Command demo_command();
[[nodiscard]] Command listen_command();
[[nodiscard]] Command verify_command();
[[nodiscard]] Command profile_command();
[[nodiscard]] Command send_command();
[[nodiscard]] Command status_command();
[[nodiscard]] Command outbox_command();
[[nodiscard]] Command endpoint_command();
[[nodiscard]] Command tenant_command();
[[nodiscard]] Command subscription_command();
[[nodiscard]] Command key_command();
[[nodiscard]] Command audit_command();
[[nodiscard]] Command log_command();
[[nodiscard]] Command events_command();
[[nodiscard]] Command attempts_command();
[[nodiscard]] Command exceptions_command();
[[nodiscard]] Command statistics_command();
[[nodiscard]] Command event_type_command();
[[nodiscard]] Command show_command();
[[nodiscard]] Command replay_command();
[[nodiscard]] Command resend_command();
[[nodiscard]] Command erase_command();
[[nodiscard]] Command queue_command();
[[nodiscard]] Command backup_command();
[[nodiscard]] Command migrate_command();
[[nodiscard]] Command import_command();
[[nodiscard]] Command config_command();

// These three differ only in their action, and share delivery_actions.cpp.
[[nodiscard]] Command retry_command();
[[nodiscard]] Command cancel_command();
[[nodiscard]] Command dismiss_command();

}  // namespace hookspool

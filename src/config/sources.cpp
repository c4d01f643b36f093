#include "hookspool/config/sources.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <optional>
#include <span>
#include <string_view>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include "hookspool/config/admin_token.hpp"
#include "hookspool/config/files.hpp"
#include "hookspool/config/keyring.hpp"
#include "hookspool/config/options.hpp"
#include "hookspool/config/secret_variable.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/toml.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

constexpr std::string_view config_variable = "HOOKSPOOL_CONFIG";

/// The settings that can have a password in them, and so can also come from a file of their own.
constexpr auto secret_settings = std::to_array<std::string_view>({"database", "outbox", "proxy"});

bool is_secret(const Option& option) {
  return std::ranges::find(secret_settings, option.name) != secret_settings.end();
}

/// The manual's recipes set these for producers and for the tests, often in the same shell.
bool is_for_another_program(std::string_view variable) {
  return variable == "HOOKSPOOL_URL" || variable == "HOOKSPOOL_KEY" ||
         variable.starts_with("HOOKSPOOL_TEST_");
}

/// What one source says of one option.
struct Layer {
  /// Where the values were given, such as a flag's name or a line of the file. For messages.
  std::string place;
  std::vector<std::string> texts;
};

struct SettingsFile {
  std::filesystem::path folder;
  TomlValue root;
};

Result<> check_names(const TomlValue& root) {
  // A section and `admin_token` get messages of their own, because suggesting the nearest valid
  // name would be the wrong advice for them.
  for (const auto& value : root.children) {
    if (value.kind == TomlValue::Kind::table)
      return value.error("The settings have no sections. Remove this one's heading.");
    if (same_name(value.key, "admin_token")) {
      return value.error(fmt::format(
          "A secret has no place in this file. Use {}, or admin.token in the data directory.",
          admin_token_variable));
    }
  }
  std::vector<std::string_view> names;
  for (const auto& option : options()) names.push_back(option.name);
  return root.check_keys(names);
}

Result<SettingsFile> read_settings_file(const Sources& sources) {
  const auto named = sources.environment.find(config_variable);
  const auto path =
      sources.file.empty() && named != sources.environment.end() ? named->second : sources.file;
  if (path.empty()) return SettingsFile{};

  auto bytes = HS_TRY(read_file(path));
  auto root = HS_TRY(TomlValue::parse(std::move(bytes), path));
  HS_TRY(check_names(root));
  return SettingsFile{.folder = std::filesystem::path(path).parent_path(), .root = std::move(root)};
}

bool is_list(const Option& option) {
  return option.kind == Option::Kind::list || option.kind == Option::Kind::url_list;
}

/// Removes and returns the first URL of a list. A comma ends a URL only if another URL or nothing
/// follows, because a URL may have commas between its hosts.
std::string_view take_url(std::string_view& text) {
  auto comma = text.find(',');
  for (; comma != std::string_view::npos; comma = text.find(',', comma + 1)) {
    const auto next = trim(text.substr(comma + 1));
    if (next.empty() || next.starts_with("postgres://") || next.starts_with("postgresql://") ||
        equals_ignoring_case(next.substr(0, 5), "odbc:"))
      break;
  }
  const auto url = text.substr(0, comma);
  text.remove_prefix(std::min(url.size() + 1, text.size()));
  return url;
}

Result<Layer> file_layer(const Option& option, const TomlValue& value, const SettingsFile& file) {
  Layer layer{.place = fmt::format("{}: `{}`", value.place, value.key)};
  for (const auto& item : is_list(option) ? value.items() : std::span(&value, 1)) {
    auto text = HS_TRY(item.text());
    if (option.kind == Option::Kind::path && !text.empty() && !text.starts_with('~'))
      text = file.folder / text;
    layer.texts.push_back(std::move(text));
  }
  return layer;
}

/// A list has one item on each line of its file. An empty file is refused, because the daemon would
/// otherwise start on SQLite, or read no outbox, without a word.
Result<Layer> secret_file_layer(const Option& option, const Environment& environment) {
  const auto given =
      HS_TRY(read_secret_variable(environment, option.variable())).value_or(GivenSecret());
  Layer layer{.place = given.source};
  for (std::string_view rest = given.text.reveal(); !rest.empty();)
    layer.texts.emplace_back(trim(take_until(rest, '\n')));
  if (layer.texts.empty()) {
    return invalid(fmt::format("{} is empty, or is not text. Write the value into it, or unset {}.",
                               given.source, file_variable_of(option.variable())));
  }
  if (layer.texts.size() > 1 && !is_list(option))
    return invalid(fmt::format("{} has several lines. Leave only the value in it.", given.source));
  return layer;
}

/// What each source says of `option`, from the weakest source to the strongest.
Result<std::vector<Layer>> layers_of(const Option& option, const Sources& sources,
                                     const SettingsFile& file) {
  std::vector<Layer> layers{{.place = "default", .texts = {std::string(option.default_text)}}};
  const auto add_variable = [&](const std::string& name) {
    const auto found = sources.environment.find(name);
    if (found != sources.environment.end())
      layers.push_back({.place = name, .texts = {found->second}});
  };
  // systemd sets STATE_DIRECTORY from the unit's StateDirectory=. It ranks just above the default,
  // so that the settings file can still move the data.
  if (option.name == "data_dir") add_variable("STATE_DIRECTORY");
  if (const auto* value = file.root.find(option.name)) {
    layers.push_back(HS_TRY(file_layer(option, *value, file)));
  }
  add_variable(option.variable());
  if (is_secret(option) && sources.environment.contains(file_variable_of(option.variable()))) {
    layers.push_back(HS_TRY(secret_file_layer(option, sources.environment)));
  }
  if (const auto flag = sources.flags.find(option.name); flag != sources.flags.end()) {
    layers.push_back({.place = option.flag(), .texts = flag->second});
  }
  return layers;
}

Result<> set_from(const Option& option, std::string_view text, Settings& settings) {
  if (has_control(trim(text)))
    return invalid(R"(The value has a control character. In TOML, write \\ for \.)");
  if (option.kind == Option::Kind::path && trim(text).starts_with('~'))
    return invalid("Only a shell knows ~. Write the whole path.");
  if (!is_list(option)) {
    if (trim(text).empty() && !option.default_text.empty()) {
      return invalid("The value is empty. Give one, or leave the setting out.");
    }
    return option.set(settings, trim(text));
  }
  while (!text.empty()) {
    const auto item =
        trim(option.kind == Option::Kind::url_list ? take_url(text) : take_until(text, ','));
    if (!item.empty()) HS_TRY(option.set(settings, item));
  }
  return {};
}

Result<> check_retentions(const Settings& settings) {
  const Duration of_payloads = settings.payload_retention.value_or(settings.retention);
  if (of_payloads <= settings.retention) return {};
  return invalid(fmt::format(
      "payload_retention is {}, but an event is removed with its payload after the retention of {}."
      " Shorten payload_retention, or raise retention.",
      format_duration(of_payloads), format_duration(settings.retention)));
}

}  // namespace

Environment read_environment() {
  Environment environment;
  for (char* const* entry = environ; *entry != nullptr; ++entry) {
    std::string_view value = *entry;
    const auto name = take_until(value, '=');
    if (!value.empty()) environment.emplace(name, value);
  }
  return environment;
}

Result<Settings> load_settings(const Sources& sources) {
  const auto file = HS_TRY(read_settings_file(sources));
  Settings settings;
  Settings beaten;
  for (const auto& option : options()) {
    const auto layers = HS_TRY(layers_of(option, sources, file));
    for (const auto& layer : layers) {
      for (const auto& text : layer.texts) {
        const auto stored = set_from(option, text, &layer == &layers.back() ? settings : beaten);
        if (!stored) return invalid(fmt::format("{}: {}", layer.place, stored.error().detail));
      }
    }
    settings.texts.emplace(option.name, fmt::format("{}", fmt::join(layers.back().texts, ",")));
  }
  HS_TRY(check_retentions(settings));
  return settings;
}

std::vector<std::string> unknown_variables(const Environment& environment) {
  constexpr std::string_view prefix = "HOOKSPOOL_";
  std::vector<std::string> known{std::string(config_variable)};
  for (const auto secret : {admin_token_variable, master_key_variable, old_master_key_variable})
    known.insert(known.end(), {std::string(secret), file_variable_of(secret)});
  for (const auto& option : options()) {
    known.push_back(option.variable());
    if (is_secret(option)) known.push_back(file_variable_of(option.variable()));
  }
  const std::vector<std::string_view> names(known.begin(), known.end());

  std::vector<std::string> warnings;
  for (const auto& [name, value] : environment) {
    if (name.starts_with(prefix) && !is_for_another_program(name) &&
        std::ranges::find(known, name) == known.end()) {
      warnings.push_back(fmt::format("{} is no setting. {}", name, suggest_name(name, names)));
    }
  }
  return warnings;
}

}  // namespace hookspool

#include "hookspool/config/keyring.hpp"

#include <filesystem>
#include <utility>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

namespace fs = std::filesystem;

struct Found {
  std::optional<MasterKey> key;
  std::string source;
};

Result<Found> read_key(std::string bytes, std::string source) {
  auto key = MasterKey::parse(trim(to_utf8(std::move(bytes)).value_or("")));
  if (!key) return invalid(fmt::format("{}: {}", source, key.error().detail));
  return Found{.key = *std::move(key), .source = std::move(source)};
}

/// A file that cannot be examined, such as for lack of permission, does not count as missing. So
/// the problem is reported, and the key is not replaced with a new one.
bool is_missing(const fs::path& file) {
  std::error_code unknown;
  return fs::symlink_status(file, unknown).type() == fs::file_type::not_found;
}

Result<Found> find_key(const Environment& environment, std::string_view variable,
                       const fs::path& own_file) {
  if (const auto given = environment.find(variable); given != environment.end())
    return read_key(given->second, std::string(variable));
  auto file = own_file;
  if (const auto folder = environment.find("CREDENTIALS_DIRECTORY"); folder != environment.end()) {
    if (auto credential = folder->second / own_file.filename(); !is_missing(credential))
      file = std::move(credential);
  }
  if (is_missing(file)) return Found{.source = file.string()};
  auto bytes = HS_TRY(read_file(file));
  return read_key(std::move(bytes), file.string());
}

}  // namespace

Result<Keyring> load_keyring(const Environment& environment, const fs::path& data_dir) {
  const auto file = data_dir / "master.key";
  auto current = HS_TRY(find_key(environment, master_key_variable, file));
  auto old = HS_TRY(find_key(environment, old_master_key_variable, data_dir / "master.key.old"));
  const auto make = [file]() -> Result<MasterKey> {
    auto key = MasterKey::make();
    HS_TRY(write_private_file(file, key.text().reveal() + "\n"));
    return key;
  };
  return Keyring{.current = std::move(current.key),
                 .old = std::move(old.key),
                 .make = make,
                 .source = std::move(current.source)};
}

}  // namespace hookspool

#include "hookspool/config/keyring.hpp"

#include <filesystem>
#include <utility>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/config/secret_variable.hpp"

namespace hookspool {
namespace {

namespace fs = std::filesystem;

struct Found {
  std::optional<MasterKey> key;
  std::string source;
};

Result<Found> read_key(const GivenSecret& given) {
  auto key = MasterKey::parse(given.text.reveal());
  if (!key) return invalid(fmt::format("{}: {}", given.source, key.error().detail));
  return Found{.key = *std::move(key), .source = given.source};
}

/// A file that cannot be examined, such as for lack of permission, does not count as missing. So
/// the problem is reported, and the key is not replaced with a new one.
bool is_missing(const fs::path& file) {
  std::error_code unknown;
  return fs::symlink_status(file, unknown).type() == fs::file_type::not_found;
}

Result<Found> find_key(const Environment& environment, std::string_view variable,
                       const fs::path& own_file) {
  if (const auto given = HS_TRY(read_secret_variable(environment, variable)))
    return read_key(*given);
  auto file = own_file;
  if (const auto folder = environment.find("CREDENTIALS_DIRECTORY"); folder != environment.end()) {
    if (auto credential = folder->second / own_file.filename(); !is_missing(credential))
      file = std::move(credential);
  }
  if (is_missing(file)) return Found{.source = file.string()};
  return read_secret_file(file).and_then(read_key);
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

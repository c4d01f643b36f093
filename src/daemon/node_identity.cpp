#include "node_identity.hpp"

#include <string>
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/core/version.hpp"

namespace hookspool {
namespace {

/// Locks the folder, and names it by boot id, device and inode. A name that was stored in the
/// folder would be copied along with it, for example to a cloned machine, and two nodes
/// would share a home.
std::string home_in(const FileDescriptor& folder) {
  struct stat status{};
  const auto boot = read_file("/proc/sys/kernel/random/boot_id");
  if (!boot) {
    log::warn("after a crash, this node will wait for its own lease to end",
              {{"cause", boot.error().detail + " If the unit has ProcSubset=pid, remove that."}});
  }
  if (!boot || !folder.is_open() || flock(folder.number(), LOCK_EX | LOCK_NB) != 0 ||
      fstat(folder.number(), &status) != 0)
    return {};
  return fmt::format("{} {} {}", trim(*boot), status.st_dev, status.st_ino);
}

std::string host_name() {
  utsname names{};
  return uname(&names) == 0 ? to_valid_text(names.nodename, sizeof names.nodename) : "";
}

}  // namespace

OwnIdentity identify_node(NodeId id, const std::filesystem::path& data_dir) {
  FileDescriptor folder(open(data_dir.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return {.identity = {.id = id,
                       .host = host_name(),
                       .pid = getpid(),
                       .version = std::string(version()),
                       .home = home_in(folder)},
          .lock = std::move(folder)};
}

}  // namespace hookspool

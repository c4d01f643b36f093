#include "support/fake_vfs.hpp"

#include <algorithm>
#include <deque>
#include <fstream>
#include <span>

#include <sqlite3.h>

#include "support/open_store.hpp"

namespace hookspool {

struct FakeVfs::Mount {
  FakeDisk& disk;
  sqlite3_vfs vfs{};
  /// The WAL's index, which goes with the last connection that has it mapped.
  std::deque<std::vector<char>> shared_memory;
  int mappings = 0;
  int locks = 0;
  sqlite3* last_writer = nullptr;
};

namespace {

namespace fs = std::filesystem;
using Mount = FakeVfs::Mount;

constexpr int pages_per_checkpoint = 64;

struct Handle : sqlite3_file {
  Mount* mount = nullptr;
  std::shared_ptr<FakeDisk::File> file;
  /// On Unix, SQLite syncs the folder with the first sync of a journal or a WAL.
  bool syncs_folder = false;
  bool is_writable = false;
  bool is_locked = false;
  bool is_mapped = false;
};

Handle& handle_of(sqlite3_file* file) {
  return *static_cast<Handle*>(file);
}

Mount& mount_of(sqlite3_vfs* vfs) {
  return *static_cast<Mount*>(vfs->pAppData);
}

std::string name_of(const char* path) {
  return fs::path(path).filename();
}

int code_of(FakeDisk::Status status, int error) {
  if (status == FakeDisk::Status::ok) return SQLITE_OK;
  return status == FakeDisk::Status::full ? SQLITE_FULL : error;
}

int close_file(sqlite3_file* file) {
  Handle& handle = handle_of(file);
  if (handle.is_locked) --handle.mount->locks;
  std::destroy_at(&handle);
  return SQLITE_OK;
}

int read_bytes(sqlite3_file* file, void* buffer, int size, sqlite3_int64 offset) {
  const auto& content = handle_of(file).file->cached;
  const std::span wanted(static_cast<char*>(buffer), static_cast<std::size_t>(size));
  const auto got = content.copy(wanted.data(), wanted.size(),
                                std::min(static_cast<std::size_t>(offset), content.size()));
  std::ranges::fill(wanted.subspan(got), 0);
  return got == wanted.size() ? SQLITE_OK : SQLITE_IOERR_SHORT_READ;
}

int write_bytes(sqlite3_file* file, const void* buffer, int size, sqlite3_int64 offset) {
  const Handle& handle = handle_of(file);
  const std::string_view bytes(static_cast<const char*>(buffer), static_cast<std::size_t>(size));
  return code_of(handle.mount->disk.write(*handle.file, static_cast<std::size_t>(offset), bytes),
                 SQLITE_IOERR_WRITE);
}

int truncate_file(sqlite3_file* file, sqlite3_int64 size) {
  const Handle& handle = handle_of(file);
  return code_of(handle.mount->disk.truncate(*handle.file, static_cast<std::size_t>(size)),
                 SQLITE_IOERR_TRUNCATE);
}

int sync_file(sqlite3_file* file, int /*flags*/) {
  Handle& handle = handle_of(file);
  const int code = code_of(handle.mount->disk.sync(*handle.file), SQLITE_IOERR_FSYNC);
  if (code == SQLITE_OK && std::exchange(handle.syncs_folder, false))
    handle.mount->disk.sync_folder();
  return code;
}

int tell_size(sqlite3_file* file, sqlite3_int64* size) {
  *size = std::ssize(handle_of(file).file->cached);
  return SQLITE_OK;
}

/// Calls never overlap, so all that a lock has to tell is whether a connection is the last.
int set_lock(sqlite3_file* file, int level) {
  Handle& handle = handle_of(file);
  if (level == SQLITE_LOCK_EXCLUSIVE && handle.mount->locks > 1) return SQLITE_BUSY;
  const bool is_locked = level != SQLITE_LOCK_NONE;
  if (std::exchange(handle.is_locked, is_locked) != is_locked)
    handle.mount->locks += is_locked ? 1 : -1;
  return SQLITE_OK;
}

int tell_reserved(sqlite3_file* /*file*/, int* is_reserved) {
  *is_reserved = 0;
  return SQLITE_OK;
}

/// SQLite tells each database file of its connection.
int control(sqlite3_file* file, int operation, void* argument) {
  const Handle& handle = handle_of(file);
  if (operation == SQLITE_FCNTL_PDB && handle.is_writable)
    handle.mount->last_writer = *static_cast<sqlite3**>(argument);
  return SQLITE_NOTFOUND;
}

int map_region(sqlite3_file* file, int region, int size, int /*extend*/, void volatile** address) {
  Handle& handle = handle_of(file);
  if (!std::exchange(handle.is_mapped, true)) ++handle.mount->mappings;
  auto& regions = handle.mount->shared_memory;
  while (std::ssize(regions) <= region) regions.emplace_back(static_cast<std::size_t>(size));
  *address = regions[static_cast<std::size_t>(region)].data();
  return SQLITE_OK;
}

int unmap_regions(sqlite3_file* file, int /*remove*/) {
  Handle& handle = handle_of(file);
  if (std::exchange(handle.is_mapped, false) && --handle.mount->mappings == 0)
    handle.mount->shared_memory.clear();
  return SQLITE_OK;
}

constexpr sqlite3_io_methods methods{
    .iVersion = 2,
    .xClose = close_file,
    .xRead = read_bytes,
    .xWrite = write_bytes,
    .xTruncate = truncate_file,
    .xSync = sync_file,
    .xFileSize = tell_size,
    .xLock = set_lock,
    .xUnlock = set_lock,
    .xCheckReservedLock = tell_reserved,
    .xFileControl = control,
    .xSectorSize = [](sqlite3_file*) { return 4096; },
    .xDeviceCharacteristics = [](sqlite3_file*) { return SQLITE_IOCAP_POWERSAFE_OVERWRITE; },
    .xShmMap = map_region,
    .xShmLock = [](sqlite3_file*, int, int, int) { return SQLITE_OK; },
    .xShmBarrier = [](sqlite3_file*) {},
    .xShmUnmap = unmap_regions};

int open_file(sqlite3_vfs* vfs, const char* path, sqlite3_file* file, int flags, int* granted) {
  Handle& handle = *new (file) Handle();
  handle.pMethods = &methods;
  handle.mount = &mount_of(vfs);
  handle.file =
      path != nullptr ? handle.mount->disk.open(name_of(path)) : std::make_shared<FakeDisk::File>();
  handle.syncs_folder = (flags & (SQLITE_OPEN_WAL | SQLITE_OPEN_MAIN_JOURNAL)) != 0;
  handle.is_writable = (flags & SQLITE_OPEN_READWRITE) != 0;
  if (granted != nullptr) *granted = flags;
  return SQLITE_OK;
}

int remove_file(sqlite3_vfs* vfs, const char* path, int syncs_folder) {
  FakeDisk& disk = mount_of(vfs).disk;
  const int code = code_of(disk.remove(name_of(path)), SQLITE_IOERR_DELETE);
  if (code == SQLITE_OK && syncs_folder != 0) disk.sync_folder();
  return code;
}

/// As on Unix, an empty file counts as none.
int tell_presence(sqlite3_vfs* vfs, const char* path, int /*flags*/, int* is_there) {
  const auto& files = mount_of(vfs).disk.files();
  const auto found = files.find(name_of(path));
  *is_there = found != files.end() && !found->second->cached.empty() ? 1 : 0;
  return SQLITE_OK;
}

}  // namespace

FakeVfs::FakeVfs(FakeDisk& disk)
    : mount_(std::make_unique<Mount>(Mount{.disk = disk, .vfs = *sqlite3_vfs_find(nullptr)})) {
  sqlite3_vfs& vfs = mount_->vfs;
  vfs.szOsFile = sizeof(Handle);
  vfs.zName = "fake";
  vfs.pAppData = mount_.get();
  vfs.xOpen = open_file;
  vfs.xDelete = remove_file;
  vfs.xAccess = tell_presence;
  sqlite3_vfs_register(&vfs, 1);
}

FakeVfs::~FakeVfs() {
  sqlite3_vfs_unregister(&mount_->vfs);
}

Result<std::unique_ptr<Store>> FakeVfs::open_store(const fs::path& folder) {
  const auto& files = mount_->disk.files();
  for (const auto* name : {"hookspool.db", "hookspool.db-wal"}) {
    fs::remove(folder / name);
    if (!files.contains(name)) continue;
    std::ofstream(folder / name, std::ios::app).close();
    fs::resize_file(folder / name, files.at(name)->cached.size());
  }
  auto store = hookspool::open_store(folder);
  if (store) sqlite3_wal_autocheckpoint(mount_->last_writer, pages_per_checkpoint);
  return store;
}

}  // namespace hookspool

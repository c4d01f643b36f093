#pragma once

#include <filesystem>
#include <memory>

#include "hookspool/store/store.hpp"
#include "support/fake_disk.hpp"

namespace hookspool {

/// While it lives, SQLite keeps its files on a fake disk. For one thread and one database.
class FakeVfs {
 public:
  explicit FakeVfs(FakeDisk& disk);
  FakeVfs(const FakeVfs&) = delete;
  FakeVfs& operator=(const FakeVfs&) = delete;
  ~FakeVfs();

  /// Opens the real store, with a checkpoint every few commits. The store looks at `folder` itself
  /// too, so that first gets a hollow file of the right size for each file of the disk.
  [[nodiscard]] Result<std::unique_ptr<Store>> open_store(const std::filesystem::path& folder);

  struct Mount;

 private:
  std::unique_ptr<Mount> mount_;
};

}  // namespace hookspool

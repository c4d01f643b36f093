#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "hookspool/config/files.hpp"
#include "support/fake_vfs.hpp"
#include "support/results.hpp"

namespace hookspool {

/// The real store on a fake disk, and a fixed list of steps that has each kind of write.
/// The first step opens the store. Any step may be repeated, as a client would after an error.
class Workload {
 public:
  /// `fixture` is the SQL file of an earlier schema version. With none, it is a first start.
  Workload(const std::string& fixture, std::uint64_t seed);

  [[nodiscard]] static std::size_t size();
  [[nodiscard]] Result<> run(std::size_t step);

  /// What `contents` gives after each step when nothing fails.
  [[nodiscard]] static std::vector<std::string> history(const std::string& fixture);

  /// All that the store and its log show, as text.
  [[nodiscard]] std::string contents();
  /// The answer of `PRAGMA integrity_check`.
  [[nodiscard]] std::string integrity() const;

  [[nodiscard]] bool is_open() const { return log_ != nullptr; }
  [[nodiscard]] Result<> open();
  /// Closes the store without letting it touch the disk.
  void kill();
  void cut_power(FakeDisk::Keeps keeps);

  FakeDisk disk;

 private:
  [[nodiscard]] std::string outside(const std::string& sql, int mode) const;

  FakeVfs vfs_{disk};
  TemporaryFolder folder_ = must(TemporaryFolder::create("hookspool-test"));
  std::unique_ptr<Store> store_;
  std::unique_ptr<LogReader> log_;
};

}  // namespace hookspool

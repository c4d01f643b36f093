#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <string_view>
#include <vector>

namespace hookspool {

/// One folder in memory, under a page cache. Only a sync makes a write outlast a power cut.
class FakeDisk {
 public:
  enum class Operation : std::uint8_t { write, sync };

  enum class Fault : std::uint8_t {
    /// The process ends here: nothing that it does has any effect until `mend`.
    stop,
    /// This operation fails, and no other.
    error,
    /// Every write and sync fails until `mend`.
    breakdown,
    /// No file can grow until `mend`.
    full,
  };

  /// What a power cut keeps of the writes that were not synced.
  enum class Keeps : std::uint8_t { nothing, first_writes, some_writes, some_sectors, all };
  static constexpr int ways_to_keep = 5;

  enum class Status : std::uint8_t { ok, error, full };

  struct File {
    struct Write {
      std::size_t offset = 0;
      /// With none, the file is cut at `offset`.
      std::string bytes;
    };

    /// What a read sees.
    std::string cached;
    std::string durable;
    std::vector<Write> unsynced;
  };
  using Files = std::map<std::string, std::shared_ptr<File>>;

  explicit FakeDisk(std::uint64_t seed) : random_(seed) {}

  /// `fault` strikes at an operation of this kind, after `spared` others.
  void plan(Fault fault, Operation operation, int spared);
  void strike(Fault fault) { fault_ = fault; }
  [[nodiscard]] bool has_struck() const { return has_struck_; }
  [[nodiscard]] bool is_stopped() const { return fault_ == Fault::stop; }
  /// While this is set, every write fails without any effect, and does not count for a plan.
  void set_read_only(bool is_read_only) { is_read_only_ = is_read_only; }
  /// Ends the fault, and drops one that is planned. The cache stays, as it does after a kill.
  void mend();
  /// Mends too. No file may be open.
  void cut_power(Keeps keeps);

  [[nodiscard]] const Files& files() const { return files_; }
  /// Makes it if need be.
  [[nodiscard]] std::shared_ptr<File> open(const std::string& name);
  [[nodiscard]] Status remove(const std::string& name);
  /// One that fails may have written its first part.
  [[nodiscard]] Status write(File& file, std::size_t offset, std::string_view bytes);
  [[nodiscard]] Status truncate(File& file, std::size_t size);
  /// One that fails does as Linux does: reads still see the writes, but no later sync stores them.
  [[nodiscard]] Status sync(File& file);
  /// Until then, a power cut may undo the making or removing of a file.
  void sync_folder() { durable_files_ = files_; }

 private:
  struct Plan {
    Fault fault;
    Operation operation;
    int spared;
  };

  [[nodiscard]] bool fails(Operation operation);
  void write_back(File& file, Keeps keeps);

  std::mt19937_64 random_;
  Files files_;
  Files durable_files_;
  std::optional<Plan> plan_;
  std::optional<Fault> fault_;
  bool has_struck_ = false;
  bool is_read_only_ = false;
};

}  // namespace hookspool

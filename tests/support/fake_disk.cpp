#include "support/fake_disk.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {
namespace {

constexpr std::size_t sector_size = 512;

void put(std::string& content, std::size_t offset, std::string_view bytes) {
  content.resize(std::max(content.size(), offset + bytes.size()));
  bytes.copy(&content[offset], bytes.size());
}

}  // namespace

void FakeDisk::plan(Fault fault, Operation operation, int spared) {
  plan_ = {.fault = fault, .operation = operation, .spared = spared};
  has_struck_ = false;
}

void FakeDisk::mend() {
  plan_.reset();
  fault_.reset();
}

void FakeDisk::cut_power(Keeps keeps) {
  mend();
  const auto is_kept = [&] {
    return keeps == Keeps::all || (keeps != Keeps::nothing && random_() % 2 == 0);
  };
  std::erase_if(durable_files_,
                [&](const auto& entry) { return !files_.contains(entry.first) && is_kept(); });
  for (const auto& [name, file] : files_) {
    if (is_kept()) durable_files_[name] = file;
  }
  files_ = durable_files_;
  for (const auto& [name, file] : files_) {
    write_back(*file, keeps);
    file->cached = file->durable;
  }
}

std::shared_ptr<FakeDisk::File> FakeDisk::open(const std::string& name) {
  if (is_stopped()) return std::make_shared<File>();
  auto& file = files_[name];
  if (!file) file = std::make_shared<File>();
  return file;
}

FakeDisk::Status FakeDisk::remove(const std::string& name) {
  if (fails(Operation::write)) return Status::error;
  files_.erase(name);
  return Status::ok;
}

FakeDisk::Status FakeDisk::write(File& file, std::size_t offset, std::string_view bytes) {
  if (is_stopped() || is_read_only_) return Status::error;
  auto status = Status::ok;
  if (fails(Operation::write)) {
    status = Status::error;
    bytes = bytes.substr(0, random_() % bytes.size());
  } else if (fault_ == Fault::full && offset + bytes.size() > file.cached.size()) {
    status = Status::full;
    bytes = bytes.substr(0, file.cached.size() - std::min(offset, file.cached.size()));
  }
  if (bytes.empty()) return status;
  put(file.cached, offset, bytes);
  file.unsynced.push_back({.offset = offset, .bytes = std::string(bytes)});
  return status;
}

FakeDisk::Status FakeDisk::truncate(File& file, std::size_t size) {
  if (fails(Operation::write)) return Status::error;
  file.cached.resize(size);
  file.unsynced.push_back({.offset = size});
  return Status::ok;
}

FakeDisk::Status FakeDisk::sync(File& file) {
  const bool has_failed = fails(Operation::sync);
  if (!is_stopped())
    write_back(file, has_failed ? static_cast<Keeps>(random_() % ways_to_keep) : Keeps::all);
  return has_failed ? Status::error : Status::ok;
}

bool FakeDisk::fails(Operation operation) {
  if (!is_stopped() && plan_ && plan_->operation == operation && plan_->spared-- == 0) {
    const Fault fault = plan_->fault;
    plan_.reset();
    has_struck_ = true;
    if (fault == Fault::error) return true;
    fault_ = fault;
  }
  return fault_ == Fault::stop || fault_ == Fault::breakdown;
}

void FakeDisk::write_back(File& file, Keeps keeps) {
  auto writes = std::exchange(file.unsynced, {});
  if (keeps == Keeps::nothing) return;
  if (keeps == Keeps::first_writes) writes.resize(random_() % (writes.size() + 1));
  // At times few are lost, so that a commit can look whole but for one sector.
  const auto one_in = keeps == Keeps::all ? 1 : std::uint64_t{2} << (random_() % 7);
  const auto is_lost = [&](Keeps unit) { return keeps == unit && random_() % one_in == 0; };
  for (const auto& [offset, bytes] : writes) {
    if (is_lost(Keeps::some_writes)) continue;
    if (bytes.empty()) file.durable.resize(offset);
    for (std::size_t done = 0; done < bytes.size();) {
      const auto size = keeps == Keeps::some_sectors ? sector_size - ((offset + done) % sector_size)
                                                     : bytes.size();
      if (!is_lost(Keeps::some_sectors))
        put(file.durable, offset + done, std::string_view(bytes).substr(done, size));
      done += size;
    }
  }
}

}  // namespace hookspool

#pragma once

#include <cstddef>
#include <map>
#include <unordered_map>
#include <utility>

#include "hookspool/core/records/id.hpp"

namespace hookspool {

/// Hashes any id. The hash differs from one process to the next, because a tenant has a say in the
/// ids of its lanes of callbacks, and must not be able to make them collide. So nothing may depend
/// on the order of a table that uses it.
struct IdHash {
  [[nodiscard]] std::size_t operator()(const IdBits& id) const noexcept;
};

/// A map from ids, which is walked in the order of the ids and searched in constant time. It is for
/// what each event looks up several times: a search of a tree with thousands of large values misses
/// the processor's cache at nearly every level. Values stay where they are until they are erased.
template <class Key, class Value>
class IdMap {
 public:
  using Ordered = std::map<Key, Value>;

  IdMap() = default;
  /// A copy's index would point into the original.
  IdMap(const IdMap&) = delete;
  IdMap& operator=(const IdMap&) = delete;
  IdMap(IdMap&&) = default;
  IdMap& operator=(IdMap&&) = default;
  ~IdMap() = default;

  [[nodiscard]] const Ordered& ordered() const { return ordered_; }
  [[nodiscard]] auto begin() { return ordered_.begin(); }
  [[nodiscard]] auto end() { return ordered_.end(); }

  /// Null if there is no such key.
  [[nodiscard]] Value* find(const Key& key) { return look_up(key); }
  [[nodiscard]] const Value* find(const Key& key) const { return look_up(key); }

  [[nodiscard]] Value& at(const Key& key) { return *index_.at(key); }
  [[nodiscard]] const Value& at(const Key& key) const { return *index_.at(key); }

  Value& insert_or_assign(const Key& key, Value value) {
    return *(index_[key] = &ordered_.insert_or_assign(key, std::move(value)).first->second);
  }

  void erase(Key key) {
    index_.erase(key);
    ordered_.erase(key);
  }

 private:
  [[nodiscard]] Value* look_up(const Key& key) const {
    const auto found = index_.find(key);
    return found == index_.end() ? nullptr : found->second;
  }

  Ordered ordered_;
  std::unordered_map<Key, Value*, IdHash> index_;
};

}  // namespace hookspool

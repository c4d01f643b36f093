#pragma once

#include <cstddef>
#include <memory>
#include <unordered_map>

#include "hookspool/profile/profile.hpp"

namespace hookspool {

/// The compiled requests of the endpoints that override their profile's. What an endpoint's
/// templates mean depends on its profile, and either can change alone. So they are compiled when
/// the pair is first met, and kept while the endpoint keeps its source.
class OwnRequests {
 public:
  /// Fails as `Profile::request_with` does. The pointer is valid while `source` is, and until the
  /// same source is asked for with another profile.
  [[nodiscard]] Result<const RequestTemplate*> find(
      const Profile& profile, const std::shared_ptr<const RequestSource>& source);

  void clear() { entries_.clear(); }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }

 private:
  struct Entry {
    std::weak_ptr<const RequestSource> source;
    const Profile* profile = nullptr;
    Result<RequestTemplate> compiled;
  };

  std::unordered_map<const RequestSource*, Entry> entries_;
  /// At this size, the entries whose source has gone are dropped.
  std::size_t sweep_at_ = 0;
};

}  // namespace hookspool

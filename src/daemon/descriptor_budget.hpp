#pragma once

#include <cstddef>

namespace hookspool {

/// How the process's file descriptors are divided, so that no use of them can starve another.
struct DescriptorBudget {
  std::size_t intake_connections = 0;
  std::size_t admin_connections = 0;
  std::size_t portal_connections = 0;
  std::size_t attempts = 0;
  std::size_t idle_connections = 0;

  /// Raises the process's limit as far as it may, and divides that.
  [[nodiscard]] static DescriptorBudget claim(bool has_portal);
};

}  // namespace hookspool

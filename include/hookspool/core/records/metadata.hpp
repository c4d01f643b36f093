#pragma once

#include <functional>
#include <map>
#include <string>

namespace hookspool {

/// Texts that a client keeps on a record for its own use. hookspool neither reads nor sends them.
using Metadata = std::map<std::string, std::string, std::less<>>;

}  // namespace hookspool

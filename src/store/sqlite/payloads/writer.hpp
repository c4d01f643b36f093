#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pages.hpp"
#include "place.hpp"
#include "sqlite/tick_range.hpp"

struct ZSTD_CCtx_s;

namespace hookspool::sqlite {

/// Stores and removes payloads, which are the data of events and the replies of receivers.
///
/// The payloads of one commit resemble each other, so they are compressed together, in blocks. A
/// block is written once. It is written again only if some of its payloads are removed before the
/// others. Events and replies have separate blocks, because they are removed at different times.
///
/// All calls run inside the caller's transaction, which must end with `store`. If a transaction
/// fails, make a new writer.
class PayloadWriter {
 public:
  explicit PayloadWriter(Database& database);

  [[nodiscard]] PayloadPlace add_data(std::int64_t event, std::string_view data);
  [[nodiscard]] PayloadPlace add_reply(std::string_view reply);

  /// Writes the payloads that have been added. Until then they can be neither read nor removed.
  void store();

  /// Afterwards, no byte in the table tells anything of these payloads but their sizes.
  void remove(std::vector<PayloadPlace> places);

 private:
  /// A block that is being filled. It has no id while it is empty.
  struct OpenBlock {
    std::int64_t id = 0;
    std::string bytes;
    std::int64_t payloads = 0;
    std::optional<TickRange> events;
  };

  PayloadPlace add(OpenBlock& block, std::string_view payload, std::optional<std::int64_t> event);
  void close(OpenBlock& block, std::string_view bytes);
  Extent append_frame(std::string_view bytes);

  Database& database_;
  std::unique_ptr<ZSTD_CCtx_s, std::size_t (*)(ZSTD_CCtx_s*)> packer_;
  std::int64_t last_block_;
  std::int64_t end_;
  OpenBlock data_;
  OpenBlock replies_;
};

}  // namespace hookspool::sqlite

#include "writer.hpp"

#include <algorithm>
#include <new>
#include <span>

#include <zstd.h>

#include "reader.hpp"

namespace hookspool::sqlite {
namespace {

/// The fastest level that still codes single bytes by their frequency.
constexpr int compression_level = 1;

/// So that going through the events of one block is quick, however small their data is.
constexpr std::int64_t max_block_payloads = 256;

}  // namespace

PayloadWriter::PayloadWriter(Database& database)
    : database_(database),
      packer_(ZSTD_createCCtx(), ZSTD_freeCCtx),
      last_block_(database.ask<std::int64_t>("SELECT max(id) FROM payload_blocks")),
      end_(end_of_pages(database)) {
  if (!packer_) throw std::bad_alloc();
  ZSTD_CCtx_setParameter(packer_.get(), ZSTD_c_compressionLevel, compression_level);
  ZSTD_CCtx_setParameter(packer_.get(), ZSTD_c_checksumFlag, 1);
}

PayloadPlace PayloadWriter::add_data(std::int64_t event, std::string_view data) {
  return add(data_, data, event);
}

PayloadPlace PayloadWriter::add_reply(std::string_view reply) {
  return add(replies_, reply, std::nullopt);
}

void PayloadWriter::store() {
  close(data_, data_.bytes);
  close(replies_, replies_.bytes);
}

PayloadPlace PayloadWriter::add(OpenBlock& block, std::string_view payload,
                                std::optional<std::int64_t> event) {
  if (payload.empty()) return {};
  const auto size = std::ssize(payload);
  if (std::ssize(block.bytes) + size > shared_block_bytes || block.payloads == max_block_payloads)
    close(block, block.bytes);
  if (block.payloads++ == 0) block.id = ++last_block_;
  if (event) {
    const auto so_far = block.events.value_or(TickRange{*event, *event});
    block.events = {std::min(so_far.first, *event), std::max(so_far.last, *event)};
  }

  const PayloadPlace place{.block = block.id, .start = std::ssize(block.bytes), .size = size};
  if (size > shared_block_bytes) {
    close(block, payload);
  } else {
    block.bytes += payload;
  }
  return place;
}

void PayloadWriter::close(OpenBlock& block, std::string_view bytes) {
  if (block.payloads == 0) return;
  const auto frame = append_frame(bytes);
  const auto& events = block.events;
  database_.execute("INSERT OR FAIL INTO payload_blocks VALUES (?, ?, ?, ?, ?, ?, ?)", block.id,
                    frame.start, frame.size, std::ssize(bytes), block.payloads,
                    events ? std::optional(events->first) : std::nullopt,
                    events ? std::optional(events->last) : std::nullopt);
  block.bytes.clear();
  block.payloads = 0;
  block.events.reset();
}

Extent PayloadWriter::append_frame(std::string_view bytes) {
  // The buffer is left uninitialized, so that only the part that is used takes memory.
  const auto room = ZSTD_compressBound(bytes.size());
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): a vector would write to all of it
  const auto buffer = std::make_unique_for_overwrite<char[]>(room);
  const auto size = ZSTD_compress2(packer_.get(), buffer.get(), room, bytes.data(), bytes.size());
  if (ZSTD_isError(size) != 0) throw DatabaseError(ZSTD_getErrorName(size));

  const Extent frame{.start = end_, .size = static_cast<std::int64_t>(size)};
  write_extent(database_, frame.start, {buffer.get(), size});
  end_ += frame.size;
  return frame;
}

void PayloadWriter::remove(std::vector<PayloadPlace> places) {
  store();
  std::erase(places, PayloadPlace());
  std::ranges::sort(places);
  for (auto first = places.begin(); first != places.end();) {
    const auto id = first->block;
    const std::span removed(
        first, std::ranges::upper_bound(first, places.end(), id, {}, &PayloadPlace::block));
    first += std::ssize(removed);

    const auto block = StoredBlock::find(database_, id);
    if (const auto left = block.payloads - std::ssize(removed); left > 0) {
      // Zeros take the place of the removed payloads, so that the others keep their places.
      auto bytes = block.unpack(database_, block.size);
      for (const auto& place : removed) {
        if (place.start < 0 || place.start + place.size > block.size)
          throw damaged("a payload is not in its block");
        std::fill_n(bytes.begin() + place.start, place.size, '\0');
      }
      const auto frame = append_frame(bytes);
      database_.execute(
          "UPDATE OR FAIL payload_blocks SET start = ?, packed_size = ?, payloads = ? WHERE id = ?",
          frame.start, frame.size, left, id);
    } else {
      database_.execute("DELETE FROM payload_blocks WHERE id = ?", id);
    }
    wipe_extent(database_, block.frame);
  }
}

}  // namespace hookspool::sqlite

#include "reader.hpp"

#include <memory>
#include <new>

#include <zstd.h>

namespace hookspool::sqlite {
namespace {

/// Each thread keeps one, because making it costs more than unpacking a small block.
ZSTD_DCtx* fresh_unpacker() {
  thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                                  ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  ZSTD_DCtx_reset(context.get(), ZSTD_reset_session_only);
  return context.get();
}

}  // namespace

StoredBlock StoredBlock::find(Database& database, std::int64_t id) {
  auto rows = database.query(
      "SELECT start, packed_size, size, payloads FROM payload_blocks WHERE id = ?", id);
  if (!rows.step()) throw damaged("a block of payloads is lost");
  StoredBlock block;
  rows.into(block.frame.start, block.frame.size, block.size, block.payloads);
  return block;
}

std::string StoredBlock::unpack(Database& database, std::int64_t count) const {
  auto* const unpacker = fresh_unpacker();
  std::string bytes(static_cast<std::size_t>(count), '\0');
  ZSTD_outBuffer output{.dst = bytes.data(), .size = bytes.size(), .pos = 0};
  // A frame that is read whole must also come to its end, where its checksum is compared.
  bool is_done = false;
  read_extent(database, frame, [&](std::string_view piece) {
    ZSTD_inBuffer input{.src = piece.data(), .size = piece.size(), .pos = 0};
    while (!is_done && input.pos < input.size) {
      const auto to_come = ZSTD_decompressStream(unpacker, &output, &input);
      if (ZSTD_isError(to_come) != 0) return false;
      is_done = output.pos == output.size && (count < size || to_come == 0);
    }
    return !is_done;
  });
  if (!is_done) throw damaged("a block of payloads is garbled");
  return bytes;
}

std::string PayloadReader::read(PayloadPlace place) {
  if (place.size == 0) return {};
  if (place.block != block_) {
    const auto block = StoredBlock::find(database_, place.block);
    if (block.size > shared_block_bytes) return block.unpack(database_, place.size);
    unpacked_ = block.unpack(database_, block.size);
    block_ = place.block;
  }
  if (place.start < 0 || place.start + place.size > std::ssize(unpacked_))
    throw damaged("a payload is not in its block");
  return unpacked_.substr(static_cast<std::size_t>(place.start),
                          static_cast<std::size_t>(place.size));
}

}  // namespace hookspool::sqlite

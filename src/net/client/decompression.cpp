#define ZLIB_CONST

#include "decompression.hpp"

#include <array>
#include <cstdint>
#include <memory>
#include <new>

#include <brotli/decode.h>
#include <zlib.h>
#include <zstd.h>

#include "hookspool/core/limits.hpp"

namespace hookspool {
namespace {

using UnpackSpace = std::array<std::uint8_t, 4 * kib>;

struct Unpacking {
  enum class State : std::uint8_t { going, ended, stuck };

  std::size_t written = 0;
  State state = State::going;
};

/// Calls `step`, which unpacks into the space that it is given, until there is enough or no more.
template <class Step>
std::optional<std::string> unpack_by_steps(std::size_t max_bytes, Step step) {
  std::string bytes;
  UnpackSpace space{};
  Unpacking last;
  while (last.state == Unpacking::State::going && bytes.size() < max_bytes) {
    last = step(space);
    bytes.append(reinterpret_cast<const char*>(space.data()), last.written);
  }
  if (bytes.empty() && last.state == Unpacking::State::stuck) return std::nullopt;
  if (bytes.size() > max_bytes) bytes.resize(max_bytes);
  return bytes;
}

std::optional<std::string> inflate_start(std::string_view bytes, int window_bits,
                                         std::size_t max_bytes) {
  z_stream stream{.next_in = reinterpret_cast<const Bytef*>(bytes.data()),
                  .avail_in = static_cast<uInt>(bytes.size())};
  if (inflateInit2(&stream, window_bits) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> owner(&stream, inflateEnd);
  return unpack_by_steps(max_bytes, [&](UnpackSpace& space) {
    stream.next_out = space.data();
    stream.avail_out = static_cast<uInt>(space.size());
    int outcome = inflate(&stream, Z_NO_FLUSH);
    // One gzip body may have several members.
    if (outcome == Z_STREAM_END && stream.avail_in > 0 && window_bits > 0)
      outcome = inflateReset(&stream);
    Unpacking step{.written = space.size() - stream.avail_out};
    if (outcome != Z_OK)
      step.state = outcome == Z_STREAM_END ? Unpacking::State::ended : Unpacking::State::stuck;
    return step;
  });
}

/// Brotli fills its whole window before it hands out a byte, and a few bytes can ask for a window
/// of 16 MiB. It takes no more than the page needs, so this limit stops only pages above 2 MiB.
void* allocate_for_brotli(void* /*context*/, std::size_t size) {
  return size <= 3 * mib ? operator new(size, std::nothrow) : nullptr;
}

void free_for_brotli(void* /*context*/, void* memory) {
  operator delete(memory);
}

std::optional<std::string> unpack_brotli(std::string_view bytes, std::size_t max_bytes) {
  const std::unique_ptr<BrotliDecoderState, decltype(&BrotliDecoderDestroyInstance)> decoder(
      BrotliDecoderCreateInstance(allocate_for_brotli, free_for_brotli, nullptr),
      BrotliDecoderDestroyInstance);
  if (!decoder) throw std::bad_alloc();
  const auto* in = reinterpret_cast<const std::uint8_t*>(bytes.data());
  std::size_t in_left = bytes.size();
  return unpack_by_steps(max_bytes, [&](UnpackSpace& space) {
    auto* out = space.data();
    std::size_t out_left = space.size();
    const auto outcome =
        BrotliDecoderDecompressStream(decoder.get(), &in_left, &in, &out_left, &out, nullptr);
    Unpacking step{.written = space.size() - out_left};
    if (outcome == BROTLI_DECODER_RESULT_SUCCESS) {
      step.state = Unpacking::State::ended;
    } else if (out_left > 0) {
      step.state = Unpacking::State::stuck;
    }
    return step;
  });
}

std::optional<std::string> unpack_zstd(std::string_view bytes, std::size_t max_bytes) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> decoder(ZSTD_createDCtx(),
                                                                     ZSTD_freeDCtx);
  if (!decoder) throw std::bad_alloc();
  // 8 MiB is the largest window that HTTP allows. Only what is unpacked of it is touched.
  ZSTD_DCtx_setParameter(decoder.get(), ZSTD_d_windowLogMax, 23);
  ZSTD_inBuffer in{.src = bytes.data(), .size = bytes.size(), .pos = 0};
  return unpack_by_steps(max_bytes, [&](UnpackSpace& space) {
    ZSTD_outBuffer out{.dst = space.data(), .size = space.size(), .pos = 0};
    const auto wanted = ZSTD_decompressStream(decoder.get(), &out, &in);
    Unpacking step{.written = out.pos};
    if (wanted == 0) {
      if (in.pos == in.size) step.state = Unpacking::State::ended;
    } else if (ZSTD_isError(wanted) != 0 || out.pos < out.size) {
      step.state = Unpacking::State::stuck;
    }
    return step;
  });
}

}  // namespace

std::string_view compression_of(std::string_view bytes) {
  if (bytes.starts_with("\x1f\x8b\x08")) return "gzip";
  return bytes.starts_with("\x28\xb5\x2f\xfd") ? "zstd" : "";
}

std::optional<std::string> decompress_start(std::string_view bytes, std::string_view coding,
                                            std::size_t max_bytes) {
  if (coding == "br") return unpack_brotli(bytes, max_bytes);
  if (coding == "zstd") return unpack_zstd(bytes, max_bytes);
  if (coding != "gzip" && coding != "x-gzip" && coding != "deflate") return std::nullopt;
  // Servers mix up the three forms of deflate. zlib tells gzip's wrapper from its own, and data
  // that has neither is tried bare.
  auto wrapped = inflate_start(bytes, MAX_WBITS + 32, max_bytes);
  return wrapped ? wrapped : inflate_start(bytes, -MAX_WBITS, max_bytes);
}

}  // namespace hookspool

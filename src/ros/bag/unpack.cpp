#include "ros/bag/unpack.hpp"

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "base/limits.hpp"
#include "ros/loaded_library.hpp"
#include "ros/wire.hpp"

#ifdef EDGEPOSE_BAG_LIBRARIES
#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>
#endif

namespace edgepose::ros {
namespace {

constexpr std::size_t kUnpackPiece = 1U << 17;  ///< bytes; a block of zstd, which stays in the cache

struct UnpackStep {
  std::size_t taken = 0;
  std::size_t made = 0;
  bool frame_ended = false;
  bool failed = false;
};

/// One stream's state, and the call that takes some bytes from the front of the input and fills some of the output.
using Unpacker = std::function<UnpackStep(std::string_view, std::span<char>)>;

#ifdef EDGEPOSE_BAG_LIBRARIES

struct Zstd {
  LoadedLibrary library{{"libzstd.so.1"}, "a bag that is compressed with zstd", "libzstd1"};
  EDGEPOSE_LOADED(ZSTD_createDCtx);
  EDGEPOSE_LOADED(ZSTD_freeDCtx);
  EDGEPOSE_LOADED(ZSTD_decompressStream);
  EDGEPOSE_LOADED(ZSTD_isError);
};

struct Lz4 {
  LoadedLibrary library{{"liblz4.so.1"}, "a bag that is compressed with lz4", "liblz4-1"};
  EDGEPOSE_LOADED(LZ4F_createDecompressionContext);
  EDGEPOSE_LOADED(LZ4F_freeDecompressionContext);
  EDGEPOSE_LOADED(LZ4F_decompress);
  EDGEPOSE_LOADED(LZ4F_isError);
};

struct Bzip2 {
  LoadedLibrary library{{"libbz2.so.1.0", "libbz2.so.1"}, "a bag that is compressed with bzip2", "libbz2-1.0"};
  EDGEPOSE_LOADED(BZ2_bzDecompressInit);
  EDGEPOSE_LOADED(BZ2_bzDecompressEnd);
  EDGEPOSE_LOADED(BZ2_bzDecompress);
};

Unpacker zstd_unpacker() {
  static const Zstd zstd;
  const std::shared_ptr<ZSTD_DCtx> context(zstd.ZSTD_createDCtx(), zstd.ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  return [context](std::string_view packed, std::span<char> plain) {
    ZSTD_inBuffer in{packed.data(), packed.size(), 0};
    ZSTD_outBuffer out{plain.data(), plain.size(), 0};
    const std::size_t status = zstd.ZSTD_decompressStream(context.get(), &out, &in);
    return UnpackStep{in.pos, out.pos, status == 0, zstd.ZSTD_isError(status) != 0};
  };
}

Unpacker lz4_unpacker() {
  static const Lz4 lz4;
  LZ4F_dctx* made = nullptr;
  if (lz4.LZ4F_isError(lz4.LZ4F_createDecompressionContext(&made, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  const std::shared_ptr<LZ4F_dctx> context(made, lz4.LZ4F_freeDecompressionContext);
  return [context](std::string_view packed, std::span<char> plain) {
    UnpackStep step{packed.size(), plain.size()};
    const std::size_t status =
        lz4.LZ4F_decompress(context.get(), plain.data(), &step.made, packed.data(), &step.taken, nullptr);
    step.frame_ended = status == 0;
    step.failed = lz4.LZ4F_isError(status) != 0;
    return step;
  };
}

Unpacker bzip2_unpacker() {
  static const Bzip2 bzip2;
  const std::shared_ptr<bz_stream> stream(new bz_stream{}, [](bz_stream* done) {
    bzip2.BZ2_bzDecompressEnd(done);
    delete done;
  });
  if (bzip2.BZ2_bzDecompressInit(stream.get(), 0, 0) != BZ_OK) throw std::bad_alloc();
  return [stream](std::string_view packed, std::span<char> plain) {
    stream->next_in = const_cast<char*>(packed.data());
    stream->avail_in = static_cast<unsigned>(packed.size());
    stream->next_out = plain.data();
    stream->avail_out = static_cast<unsigned>(plain.size());
    const int status = bzip2.BZ2_bzDecompress(stream.get());
    return UnpackStep{packed.size() - stream->avail_in, plain.size() - stream->avail_out, status == BZ_STREAM_END,
                      status < 0};
  };
}

Unpacker unpacker_for(Compression compression) {
  if (compression == Compression::kZstd) return zstd_unpacker();
  return compression == Compression::kLz4 ? lz4_unpacker() : bzip2_unpacker();
}

#else

Unpacker unpacker_for(Compression /*compression*/) {
  refuse_left_out("reading compressed bags", "libbz2-dev, liblz4-dev, libsqlite3-dev and libzstd-dev");
}

#endif

}  // namespace

bool unpack(Compression compression, Bytes& source, Extent packed, const std::function<void(std::string_view)>& take) {
  const Unpacker unpacker = unpacker_for(compression);
  std::vector<char> plain(kUnpackPiece);
  while (true) {
    const std::string_view piece = source.view(packed.offset, std::min<std::uint64_t>(packed.size, kUnpackPiece));
    const UnpackStep step = unpacker(piece, plain);
    if (step.failed) return false;
    take({plain.data(), step.made});
    packed = {packed.offset + step.taken, packed.size - step.taken};
    if (step.frame_ended && packed.size == 0) return true;
    if (step.taken == 0 && step.made == 0) return false;
  }
}

bool unpack(Compression compression, Bytes& source, Extent packed, std::string& target) {
  target.clear();
  return unpack(compression, source, packed, [&target](std::string_view piece) {
    if (target.size() + piece.size() > kMostUnpackedBytes) throw Malformed("it unpacks to more than a gigabyte");
    target += piece;
  });
}

}  // namespace edgepose::ros
